"""One plan's yearly figures, with the rules for mistyped and missing cells."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from olg.calibrate.log import Tell, quietly
from olg.calibrate.ppd import COLUMNS, read_ppd
from olg.calibrate.screening import LIABILITY, Rows, Screened
from olg.errors import InputError

BORROW_WITHIN = 3  # years
_READ = {*COLUMNS.required, *COLUMNS.optional, *COLUMNS.for_tiers}

Reader = str | Callable[["Report"], float | None]  # a column, or a figure derived from several


@dataclass(frozen=True)
class PpdPlan:
    """A plan's rows by fiscal year. Blank cells are left out of each row."""

    id: int
    name: str
    state: str
    state_administered: bool
    rows: Rows
    zero_filled: bool  # whether its file seems to write blanks as zeros
    _screened: dict[str, Screened] = field(default_factory=dict, compare=False, repr=False)

    @property
    def names(self) -> tuple[str, str]:
        """What a user may call it."""
        return str(self.id), self.name

    def series(self, column: str) -> Screened:
        """One column, with its slips mended."""
        if column not in self._screened:
            self._screened[column] = Screened(self.rows, column)
        return self._screened[column]

    def by_year(self, reader: Reader) -> dict[int, float]:
        """A figure in each year that has it."""
        return {y: x for y in self.rows if (x := Report(self, y).read(reader)) is not None}

    def closing_year(self) -> int | None:
        """The latest that the data give for its closing to new hires."""
        dates = self.by_year("PlanYearClosed")
        return int(dates[max(dates)]) if dates else None


@dataclass
class Report:
    """What a plan reported for one fiscal year. `tell` hears what was done to a figure in use.

    Each column is an attribute, in PPD's units, and None if it is blank or past belief. To look at
    one that way tells nothing.
    """

    plan: PpdPlan
    year: int
    tell: Tell = quietly

    def __getattr__(self, column: str) -> float | None:
        if column not in _READ:
            raise AttributeError(column)
        return self.plan.series(column).values.get(self.year)

    def ago(self, years: int = 1) -> "Report":
        """An earlier year's, which tells nothing."""
        return Report(self.plan, self.year - years)

    def recent(self, years: int) -> list["Report"]:
        """This year's and those before it, the latest first. They tell nothing."""
        return list(map(self.ago, range(years)))

    def read(self, reader: Reader) -> float | None:
        """A figure that is to be used."""
        if callable(reader):
            return reader(self)
        series = self.plan.series(reader)
        if note := series.notes.get(self.year):
            self.say(note)
        return series.values.get(self.year)

    def say(self, text: str) -> None:
        """Tell something under the plan's name."""
        self.tell(f"{self.plan.name}: {text}")

    def total(self, *columns: str) -> float:
        """The sum of those that are not blank."""
        return sum(getattr(self, column) or 0 for column in columns)

    def borrow(self, reader: Reader, what: str = "") -> tuple[float, int] | None:
        """A figure and its year: this one, or else the nearest, earlier first.

        If `what` names the figure, the loan is told.
        """
        for gap in sorted(range(-BORROW_WITHIN, BORROW_WITHIN + 1), key=abs):
            remarks: list[str] = []
            value = Report(self.plan, self.year + gap, remarks.append).read(reader)
            for text in remarks if gap == 0 or value is not None else ():
                self.tell(text)
            if value is not None:
                if gap and what:
                    self.say(f"no {what} for {self.year}; taken from {self.year + gap}.")
                return value, self.year + gap
        return None

    def nearby(self, reader: Reader) -> float | None:
        """A figure of this year or a near one."""
        dated = self.borrow(reader)
        return dated and dated[0]


def read_plans(
    path: Path, also_required: Sequence[str], notes: list[str], for_tiers: bool = False
) -> list[PpdPlan]:
    """Every plan in a PPD file, in order of id."""
    also_wanted = COLUMNS.for_tiers * for_tiers
    required = [*COLUMNS.identity, *COLUMNS.required, *also_required]
    table = read_ppd(path, required, COLUMNS.optional + also_wanted)
    notes += table.attrs.pop("notes")
    absent = table.attrs.pop("absent")
    if lacking := ", ".join(name for name in also_wanted if name in absent):
        notes.append(f"{path.name} lacks {lacking}. Defaults stand in, and are marked.")
    given = table.drop(columns=absent + also_wanted).select_dtypes("number")
    telling = given.filter([*COLUMNS.never_zero, *COLUMNS.seldom_zero, "PercentReqContPaid"])
    zero_filled = bool(given.notna().all(axis=None) and (telling == 0).any(axis=None))
    if zero_filled:
        notes.append(
            f"{path.name} has zeros and no blanks, as PPD's browser exports it. A zero that the "
            "plan's other figures contradict is read as blank. AdministeringGovt 0 is taken to "
            "mean a state's plan; check the plans that `olg show` lists."
        )
        local = table.groupby("ppd_id")["AdministeringGovt"].transform("max") > 0
        table.loc[local & (table["AdministeringGovt"] == 0), "AdministeringGovt"] = math.nan
    words = table.pop("FundingMeth_GASB").fillna("").astype(str).str.lower()
    for name, codes in COLUMNS.codes.items():
        uncoded = table[name].fillna(0) == 0
        for word, code in codes.items():
            table.loc[uncoded & words.str.contains(word), name] = code
    shares = table["PercentReqContPaid"]
    if shares[shares > 0].median() > 20:  # then even its small values are percentages
        table["PercentReqContPaid"] /= 100
        notes.append(f"{path.name}: PercentReqContPaid read as percentages, not fractions.")
    if (broken := table["ppd_id"] % 1 != 0).any():
        raise InputError(f"{path}, line {broken.idxmax()}: ppd_id must be a whole number.")

    figures = table.columns.drop(COLUMNS.identity).tolist()
    return [
        PpdPlan(
            id=int(number),
            name=[f"Plan {number:g}", *rows["PlanName"].dropna()][-1],
            state=str(_constant(path, rows, "StateAbbrev")),
            state_administered=_constant(path, rows, "AdministeringGovt") == 0,
            rows={
                year: {k: v for k, v in zip(figures, row, strict=True) if not math.isnan(v)}
                for year, row in zip(rows["fy"], rows[figures].to_numpy().tolist(), strict=True)
            },
            zero_filled=zero_filled,
        )
        for number, rows in table.sort_values("fy").groupby("ppd_id")
    ]


def _constant(path: Path, rows: pd.DataFrame, name: str) -> object:
    values = rows[name].dropna().drop_duplicates()
    plan = f"plan {rows['ppd_id'].iloc[0]:g}"
    if values.empty:
        raise InputError(f"{path}, line {rows.index[0]}: {plan} has no {name}. Fill it in.")
    if len(values) > 1:
        raise InputError(
            f"{path}: lines {values.index[0]} and {values.index[1]} give {plan} different values "
            f"of {name}. Make them agree."
        )
    return values.iloc[0]


def plans_in_year(plans: Sequence[PpdPlan], year: int, tell: Tell) -> list[PpdPlan]:
    """Those of one state's plans that count in `year`, on that year's valuation or one nearby."""
    valued = {plan.id: list(plan.by_year(LIABILITY)) for plan in plans}
    first_years = {years[0] for years in valued.values() if years}
    last_years = {years[-1] for years in valued.values() if years}
    kept = []
    for plan in plans:
        years = valued[plan.id]
        near = any(abs(other - year) <= BORROW_WITHIN for other in years)
        # Plans split and merge. Borrowing across such a change would count members twice.
        if years and year > years[-1] and years[-1] + 1 in first_years:
            change = f"ends in {years[-1]} just as another begins"
        elif years and year < years[0] and years[0] - 1 in last_years:
            change = f"begins in {years[0]} just as another ends"
        elif near:
            kept.append(plan)
            continue
        else:
            tell(
                f"{plan.name}: left out, with no liability within {BORROW_WITHIN} years of {year}."
            )
            continue
        if near or year in plan.rows:
            tell(f"{plan.name}: left out, as it {change}.")
    return kept
