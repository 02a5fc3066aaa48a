"""Builds every chosen plan in a Public Plans Data file, or rolls the shipped plans forward."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from olg.calibrate.figures import YEARLY_RETURN, market_value
from olg.calibrate.plans import PpdPlan, Report, read_plans
from olg.calibrate.selection import Listed, build_each, choose, listed, save_each, state_code
from olg.calibrate.tiered.draft import THOUSANDS, Draft, Table
from olg.calibrate.tiered.fitting import built_plan, economy_of
from olg.calibrate.tiered.law_files import shipped_name
from olg.calibrate.tiered.listing import plan_rows
from olg.calibrate.tiered.roll import rolled_forward
from olg.errors import InputError
from olg.law.economy import Economy
from olg.law.messages import validate
from olg.law.whole_numbers import whole_number
from olg.notes import Note
from olg.progress import Progress, silent
from olg.readers.later_figures import Figure, later_figures
from olg.readers.loading import economy_table
from olg.readers.shipped_plans import CURRENT_YEAR, read_plan, shipped_plans
from olg.readers.toml_text import dumps

Returns = Mapping[int, float]  # by fiscal year
_OLDEST_VALUATION = 10  # years before the one that a plan is built for


@dataclass(frozen=True)
class PlanCalibration:
    """The tables of each plan's file, by name. `failures` says why any other plan has none."""

    tables: dict[str, Table]
    failures: dict[str, str]
    notes: list[str]

    @property
    def economies(self) -> dict[str, Economy]:
        """The plans, ready for any study."""
        return {name: economy_of(table) for name, table in self.tables.items()}

    @property
    def summary(self) -> pd.DataFrame:
        """One row for each plan, as `olg.plans` gives."""
        return plan_rows(self.tables)

    def save(self, folder: str | Path) -> list[Path]:
        """Write OK-PERS.toml and so on, and return their paths. An edited file's copy is kept."""
        return save_each(folder, {name: dumps(x) for name, x in self.tables.items()})


def calibrate_plans(
    ppd: str | Path | None,
    year: int,
    *,
    states: Listed = (),
    plans: Listed = (),
    returns: Returns | None = None,
    progress: Progress = silent,
) -> PlanCalibration:
    """Build plans with tiers for fiscal `year`, from the file `ppd` or else the shipped plans.

    By default it builds every plan, local ones too. `plans` are ids or names. A plan last valued
    before `year` is rolled forward: by `returns`, its own, the national mean or the assumed one.
    """
    year = whole_number("year", year)
    given = _checked(returns or {}, year)
    notes: list[str] = []
    wanted = listed(plans)
    if ppd is None:
        by_name = wanted and not states and set(wanted).issubset(shipped_plans())
        names = wanted if by_name else shipped_plans()  # it is slow to read them all
        makers = [_shipped(name, year, given) for name in names]
    else:
        makers = _from_file(Path(ppd), year, given, notes)
    codes = [state_code(state) for state in listed(states)]
    if absent := [code for code in codes if all(maker.state != code for maker in makers)]:
        raise InputError(f"{ppd or 'olg'} has no plan in {', '.join(absent)}.")
    chosen = choose(makers, codes, wanted, ppd or "olg")
    if not wanted:
        chosen = [maker for maker in chosen if maker.in_year] or chosen
    _check_used(given, chosen, year, notes)
    builders = {maker.name: maker.make for maker in chosen}
    return PlanCalibration(*build_each(builders, "Building plans", progress), notes)


class _Maker(NamedTuple):
    name: str
    state: str
    names: tuple[str, ...]
    make: Callable[[], Table]
    assets_known: int  # the last fiscal year whose market value is reported
    in_year: bool = True  # false for a plan that the data list only in quite other years


def shipped_at(
    names: Sequence[str], year: int, returns: Returns, notes: list[str], by: int | None
) -> dict[str, Table]:
    """These shipped plans at the end of `year`, from no file that is later than `by`."""
    given = _checked(returns, year)
    makers = [_shipped(name, year, given, by) for name in names]
    _check_used(given, makers, year, notes)
    return {maker.name: maker.make() for maker in makers}


def economy_at(economy: Economy, year: int | None, returns: Returns) -> Economy:
    """A user's plan, or each plan of her pool, at the end of `year`."""
    if not economy.is_tiered:
        raise InputError(
            f"{economy.name} has the paper's plan, which keeps its year. Only a plan with tiers, "
            "such as TX-TRS, rolls forward. `olg calibrate` builds a state for another year."
        )
    if year is None:
        raise InputError("--returns needs --year, the fiscal year to roll forward to.")
    given = _checked(returns, year)
    plans = economy.pool or [economy]
    makers = [_rolling(plan.name, economy_table(plan), year, given) for plan in plans]
    _check_used(given, makers, year, [])
    rolled = [economy_of(maker.make()) for maker in makers]
    if not economy.pool:
        return rolled[0]
    pool = {"name": economy.name, "pool": rolled, "supplements": economy.supplements}
    return validate(Economy, pool, economy.name)


def _checked(returns: Returns, year: int) -> dict[int, float]:
    if not isinstance(returns, Mapping):
        raise InputError(f"returns is {returns!r:.40}. Give them by year, as {{2026: 0.08}}.")
    for when, rate in returns.items():
        if whole_number("A return's year", when) > year:
            raise InputError(f"A return is given for {when}, but the plans are wanted for {year}.")
        if isinstance(rate, bool) or not (isinstance(rate, int | float) and -0.6 <= rate <= 0.6):
            raise InputError(f"The return of {when} is {rate!r:.20}. Write 0.08 for 8%.")
    return dict(returns)


def _check_used(returns: Returns, makers: Sequence[_Maker], year: int, notes: list[str]) -> None:
    """A return that is already in a plan's reported assets cannot be earned again."""
    for when in sorted(returns):
        past = [maker for maker in makers if when <= maker.assets_known]
        if past and len(past) == len(makers):
            earliest = min(past, key=lambda maker: maker.assets_known)
            known = earliest.assets_known
            advice = f"Give returns from {known + 1} on." if known < year else "Leave returns out."
            raise InputError(
                f"The return of {when} cannot be used: {earliest.name}'s assets are reported for "
                f"fiscal {known}, and already include it. {advice}"
            )
        if past:
            text = f"The return of {when} is not used for plans with assets reported since"
            notes.append(Note("return_unused", f"{text}: {', '.join(m.name for m in past)}."))


def _shipped(name: str, year: int, returns: Returns, by: int | None = None) -> _Maker:
    """The file that is already rolled forward serves, unless a given return comes sooner."""
    by = min(year, by or year)
    if returns and min(returns) <= CURRENT_YEAR:
        by = min(by, CURRENT_YEAR - 1)
    return _rolling(name, read_plan(name, by), year, returns)


def _rolling(name: str, table: Table, year: int, returns: Returns) -> _Maker:
    def make() -> Table:
        return table if table["year"] == year else rolled_forward(table, year, returns)

    names = (str(table.get("calibration", {}).get("ppd_id")), table["name"], name)
    return _Maker(name, name[:2], names, make, table["year"])


def _from_file(path: Path, year: int, returns: Returns, notes: list[str]) -> list[_Maker]:
    makers: dict[str, _Maker] = {}
    for plan in read_plans(path, [], notes, for_tiers=True):
        name = shipped_name(plan.id, plan.state) or _file_name(plan)
        name += f"-{plan.id}" * (name in makers)
        row = Report(plan, year)
        near = any(each.ActLiabilities_GASB for each in row.recent(_OLDEST_VALUATION + 1))
        known = year if market_value(row) else _last_valuation(row)
        make = partial(plan_in, plan, year, returns)
        makers[name] = _Maker(name, plan.state, (*plan.names, name), make, known, near)
    return [makers[name] for name in sorted(makers)]


def _file_name(plan: PpdPlan) -> str:
    """Such as IL-CHICAGO-TEACHERS."""
    words = re.findall("[A-Z0-9]+", f"{plan.state} {plan.name}".upper().replace("'", ""))
    words[1:] = [word for word in words[1:] if word != plan.state]
    return "-".join(words)[:60] or f"PLAN-{plan.id}"


def _last_valuation(row: Report) -> int:
    """Its year, or 0. PPD repeats the last liability until it has the next."""
    for each in row.recent(_OLDEST_VALUATION + 1):
        if each.ActLiabilities_GASB not in (None, each.ago().ActLiabilities_GASB):
            return each.year
    return 0


def plan_in(
    plan: PpdPlan, year: int, returns: Returns, also_reported: Table | None = None
) -> Table:
    """A plan at its last valuation by `year`, and rolled forward from there if need be."""
    row = Report(plan, year)
    if not (valued := _last_valuation(row)):
        raise InputError(
            f"it has no liability for {year}, or the {_OLDEST_VALUATION} years before."
        )
    table = built_plan(Draft(plan, valued), also_reported)
    if valued == year:
        return table
    figures = dict(later_figures(None))
    for when, earned in plan.by_year(YEARLY_RETURN).items():
        figures["return", when] = Figure(earned, "PPD")
    if assets := market_value(row):
        figures["market_assets", year] = Figure(THOUSANDS * assets, "PPD")
    return rolled_forward(table, year, returns, figures)
