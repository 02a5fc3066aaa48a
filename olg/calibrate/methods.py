"""The two ways to make the model's liability equal the reported one."""

from typing import Any, Literal

import numpy as np

from olg.calibrate.selection import require_choice
from olg.errors import InputError
from olg.law.economy import Economy, Provenance
from olg.law.messages import validate
from olg.valuation import project

Method = Literal["fiscal", "paper"]
HIGH_BENEFIT = 1.2  # times the mean wage
LOW_BENEFIT = 0.2

# What each needs besides the liability and wages, its benefit's source, and its population's.
METHODS = {
    "fiscal": (
        "workers",
        "Solved: the full-career pension that gives the reported liability",
        "; scaled to the reported workers",
    ),
    "paper": ("average_benefit", "The reported average benefit", "; scaled to match the liability"),
}
_BENEFIT_FLAG = "The calibrated benefit"
_TAX_BASE_FLAG = "The paper method"


def with_method(economy: Economy, method: Method) -> Economy:
    """A calibrated economy under the other method, from the figures recorded in it.

    `fiscal` matches workers and total wages, and solves for the benefit. `paper` takes the
    reported average benefit, and scales the population.
    """
    require_choice("method", method, METHODS)
    provenance = economy.calibration or Provenance()
    if provenance.method == method:
        return economy
    reported = provenance.reported
    needed = "liability", "wages", METHODS[method][0]
    if missing := [name for name in needed if not reported.get(name, 0) > 0]:
        raise InputError(
            f"{economy.name}: the {method} method needs {', '.join(missing)} in "
            "[calibration.reported]. Run `olg calibrate` on a file that has them."
        )
    table = economy.model_dump()
    people = table["demography"]
    plan = table["plan"]

    def build() -> Economy:
        return validate(Economy, table, economy.name)

    def scale_population(factor: float) -> None:
        people["population"] = [max(round(factor * n, 1), 0.1) for n in people["population"]]

    def shortfall() -> float:
        return reported["liability"] / project(build(), 0)[0].liability[0, 0]

    # Wages are linear in the profile, and the liability in the benefit and the population.
    if method == "fiscal":
        scale_population(reported["workers"] / sum(people["population"][: economy.working_years]))
        level = reported["wages"] / project(build(), 0)[0].wages[0]
        table["wages"]["profile"] = np.round(level * np.array(economy.wages.profile)).tolist()
        plan["benefit"] = float(round(plan["benefit"] * shortfall()))
    else:
        plan["benefit"] = reported["average_benefit"]
        scale_population(shortfall())
    _describe(table["calibration"], method, build())
    return build()


def _describe(provenance: dict[str, Any], method: Method, economy: Economy) -> None:
    """Rewrite the sources and warnings that depend on the method."""
    provenance["method"] = method
    sources = provenance["sources"]
    origin = sources.get("demography.population", "As given")
    for *_, ending in METHODS.values():
        origin = origin.removesuffix(ending)
    _, sources["plan.benefit"], ending = METHODS[method]
    sources["demography.population"] = origin + ending

    notes = [n for n in provenance["notes"] if not n.startswith((_BENEFIT_FLAG, _TAX_BASE_FLAG))]
    wages = project(economy, 0)[0].wages[0]
    workers = sum(economy.demography.population[: economy.working_years])
    ratio = economy.paper_plan.benefit / (wages / workers)
    if method == "paper":
        notes.append(
            f"{_TAX_BASE_FLAG} makes the tax base "
            f"{wages / provenance['reported']['wages']:.2f} times the state's wages, "
            "which misstates taxpayers' stake. Use it for replication only."
        )
    elif not LOW_BENEFIT <= ratio <= HIGH_BENEFIT:
        cause = (
            "the model's one 45-year career stands for several shorter ones and earlier retirements"
            if ratio > HIGH_BENEFIT
            else "these plans cover few of the public workers, or give only part of their pension"
        )
        notes.append(
            f"{_BENEFIT_FLAG} is {ratio:.0%} of the mean wage, which is implausible for one "
            f"person: {cause}. Read public workers' welfare figures with care."
        )
    provenance["notes"] = notes
