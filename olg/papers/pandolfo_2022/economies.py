"""Economies and reforms from the inputs that Pandolfo and Winkelmann published in 2022.

Each of the authors' choices, and its setting:

- More patience: `preferences.discount_factor = 0.985`.
- Wage shocks with mean zero in logs, while the budget counts the median wage:
  `wages.shocks = "median_one"`, `wages.budget_counts = "profile"`.
- Retirement at 64, on an income that scales with final pay: `retirement.age`,
  `retirement.annuity = "proportional"`.
- Both sectors follow projected age shares: `demography.members_migrate = true`.
- The nominal rate discounts real pensions, and the normal cost is undiscounted:
  `plan.discount_rate` raised by inflation; `plan.normal_cost_rate` equal to inflation.
- No credit for a surplus, and assets capped at 110%: `funding.amortize_surplus = false`,
  `plan.refund_above = 1.1`.
- Assets above the cap are set aside, which olg counts as left to later generations:
  `plan.above_cap`: their households expect `"holiday"`, and their fiscal paths follow `"withhold"`.
  `olg fund` takes neither.
- A freeze takes back retirees' past raises: `plan.past_raises = "revocable"`.
"""

import shlex
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

import numpy as np

from olg.arrays import FloatArray
from olg.calibrate.selection import save_each
from olg.law.economy import AGES, FIRST_AGE, Economy
from olg.law.messages import validate
from olg.law.reform import Reform
from olg.notes import Note
from olg.papers.pandolfo_2022.files import (
    SHIPPED,
    AuthorsState,
    Folder,
    States,
    death_probabilities,
    postal_codes,
    read_states,
)
from olg.readers.loading import economy_to_toml, load_reform, reform_to_toml
from olg.readers.plan_search import state_names
from olg.resources import read_shipped
from olg.results.result import Result
from olg.studies.study import Flag
from olg.valuation import project

PROJECTED_YEARS = 45
REFORMS = {"closed": "Closure", "hybrid": "The hybrid", "cola": "The COLA freeze"}
_FULL_SOCIAL_SECURITY = 16_500  # of a public worker who is covered
_FIRST_DECADE = 9  # steps from 2020 to 2029, their years 1 to 10
_SHARES_PAST_85 = (1 / 2, 1 / 3, 1 / 6)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AuthorsEconomies(Result):
    """Economies by postal code, and the reforms by their names in the published tables."""

    economies: dict[str, Economy]
    reforms: dict[str, Reform]

    def save(self, folder: str | Path) -> list[Path]:  # type: ignore[override]
        """Write states/OK.toml, reforms/cola.toml and so on, and return their paths."""
        texts = {f"states/{name}": economy_to_toml(x) for name, x in self.economies.items()}
        texts |= {f"reforms/{name}": reform_to_toml(x) for name, x in self.reforms.items()}
        return save_each(folder, texts)


def authors_economies(
    folder: Folder,
    states: States = None,
    *,
    state: States = None,
    save_in: Annotated[
        str | Path | None, Flag("Write states/ and reforms/ here.", "DIR", "--out")
    ] = None,
) -> AuthorsEconomies:
    """Build the authors' economies from `folder`, for the states named or for all that it holds."""
    notes: list[str] = []
    inputs = read_states(folder, postal_codes(states) + postal_codes(state), notes)
    # Their death probability at an age is that of not reaching it.
    survival = np.append(1 - death_probabilities(folder, notes)[1:AGES], 0.0).round(10)
    economies = {
        code: _economy(code, x, survival, f"{folder}, {code}") for code, x in inputs.items()
    }
    reforms = {name: load_reform(SHIPPED / f"{name}.toml") for name in REFORMS}
    built = AuthorsEconomies(
        "authors-economies",
        "Pandolfo and Winkelmann's 2022 inputs",
        [f"Built {len(economies)} economies and {len(reforms)} reforms. --out DIR writes them."],
        notes=notes,
        economies=economies,
        reforms=reforms,
    )
    if save_in is None:
        return built
    files = list(map(str, built.save(save_in)))
    sweep = ["olg", "sweep", *files[len(economies) :], "--states", str(Path(save_in, "states"))]
    sweep += ["--out", str(Path(save_in, "sweep"))]
    wrote = f"Wrote {len(economies)} economy and {len(reforms)} reform files."
    next_step = Note("next_step", f"To price them, run: {shlex.join(sweep)}")
    return replace(built, sentences=[wrote], summary={"files": files}, notes=[*notes, next_step])


def population_path(bands: FloatArray) -> FloatArray:
    """Shares by [year, age], from people in 2020, 2030 and 2040 by [year, five-year band].

    As in their program, a band's yearly growth is a fifth of its growth over a decade.
    """
    first = np.append(bands[0, :-1], bands[0, -1] * np.array(_SHARES_PAST_85))
    growth = (bands[1:] / bands[:-1] - 1) / 5
    growth = np.pad(growth, ((0, 0), (0, len(_SHARES_PAST_85) - 1)), mode="edge")
    decade = (np.arange(PROJECTED_YEARS - 1) >= _FIRST_DECADE).astype(int)
    path = np.repeat(np.cumprod(np.vstack([first, 1 + growth[decade]]), axis=0), 5, axis=1)
    return path / path.sum(axis=1, keepdims=True)


def following(path: FloatArray, survival: FloatArray) -> list[dict[str, Any]]:
    """The migration under which people follow `path` [year, age], and then stay as it ends."""
    later = np.vstack([path[1:], path[-1:]])
    without_migration = np.column_stack([path[:, 0], path[:, :-1] * survival[:-1]])
    rates = np.round(later / without_migration - 1, 8) + 0.0
    return [{"year": year, "rates": row} for year, row in enumerate(rates.tolist())]


def wage_profile(retirement_age: int) -> list[float]:
    """Their private wage in dollars, the same in every state."""
    age = np.arange(FIRST_AGE, retirement_age)
    log_wage = -1.9317 + 0.3194 * age - 0.00577 * age**2 + 0.000033 * age**3
    return (1280 * np.exp(log_wage)).round(2).tolist()


def _economy(state: str, inputs: AuthorsState, survival: FloatArray, origin: str) -> Economy:
    """One state, with its population scaled so that the liability is the reported one."""
    table = read_shipped(SHIPPED / "settings.toml")
    given = inputs.values
    path = population_path(inputs.bands)
    liability = 1000 * given.pvl
    table["name"] = f"{state_names().get(state, state)}, authors' 2022 inputs"
    table["wages"].update(
        public_ratio=1 - given.wage_scale, profile=wage_profile(table["retirement"]["age"])
    )
    table["social_security"]["public"] = round(_FULL_SOCIAL_SECURITY * given.ss, 2)
    table["demography"].update(
        public_share=given.sector_size,
        population=path[0].tolist(),
        survival=survival.tolist(),
        migration=following(path, survival),
    )
    table["plan"].update(
        benefit=1000 * given.pension,
        # This nominal rate comes to the plans' quoted rate in real terms.
        discount_rate=(1 + given.discount) * (1 + table["markets"]["inflation"]) - 1,
        funded_ratio=given.funded_ratio,
        equity_share=given.portfolio,
    )
    table["funding"]["commitment"] = given.theta
    table["calibration"].update(state=state, reported={"liability": liability})
    per_person = project(validate(Economy, table, origin), 0)[0].liability[0, 0]
    table["demography"]["population"] = (path[0] * liability / per_person).round(4).tolist()
    return validate(Economy, table, origin)
