"""The Oklahoma inputs behind the replication of the May 2020 slides, which print none.

The central values were fixed before the replication was run, for the reasons in the paper's file.
"""

from typing import Any, NamedTuple

from olg.calibrate.methods import Method, with_method
from olg.law.economy import FIRST_AGE, Economy
from olg.law.reform import Reform
from olg.papers.comparison import published
from olg.papers.pandolfo_runs import unlocked_state
from olg.readers.loading import load_economy, load_reform

PAPER = "pandolfo-winkelmann-2020"
SLIDES = published(PAPER)
CHOICES = SLIDES["choices"]
SHIPPED = "shipped"  # the figure in that year's shipped economy
_AUTHORS_RETIREMENT_AGE = 64  # the slides retire people in period 45 of 80


class Inputs(NamedTuple):
    """What the slides leave open."""

    fiscal_year: int = 2019
    public_share: float | str = 0.124
    method: Method = "paper"
    assets: str = "market"
    amortization_years: int | str = SHIPPED
    dc_rate: float = 0.05
    # Retirement at 64, on an income that follows the last wage level. It is the authors' way, but
    # was tried only after our gap from the slides was seen.
    authors_retirement: bool = False

    def economy(self) -> Economy:
        """Oklahoma under these inputs."""
        given = {
            "demography.public_share": self.public_share,
            "funding.amortization_years": self.amortization_years,
        }
        settings: dict[str, Any] = {key: x for key, x in given.items() if x != SHIPPED}
        if self.assets == "actuarial":
            settings["plan.funded_ratio"] = SLIDES["actuarial_funded_ratio"][str(self.fiscal_year)]
        name = f"OK@{self.fiscal_year}"
        if self.authors_retirement:
            settings["retirement.age"] = _AUTHORS_RETIREMENT_AGE
            settings["retirement.annuity"] = "proportional"
            working_years = _AUTHORS_RETIREMENT_AGE - FIRST_AGE
            settings["wages.profile"] = load_economy(name).wages.profile[:working_years]
        # The liability is matched only on a change of method, so `fiscal` goes by way of `paper`.
        economy = with_method(unlocked_state(name, settings), "paper")
        return with_method(economy, self.method)

    def reforms(self) -> dict[str, Reform]:
        """The slides' two reforms."""
        dc_rate = {"close_plan.dc_rate": self.dc_rate}
        return {
            "close and freeze": load_reform("oklahoma-2015", dc_rate),
            "close only": load_reform("close-plan", dc_rate),
        }


CENTRAL = Inputs()


def one_at_a_time() -> list[dict[str, Any]]:
    """Each change of one input to another plausible value."""
    return [{name: value} for name in CHOICES for value in CHOICES[name]["others"]]
