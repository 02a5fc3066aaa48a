"""Reads the units that a table states in its headings, titles and footnotes.

These are refused:

- titles that disagree with each other or with the key, such as `Retired members` over `actives`;
- monthly or five-year rates of leaving, service in months, and merit that includes inflation;
- cumulative figures, rates of survival or improvement, central death rates, and one year's `New
  retirees`;
- a column with `%` on its first rate only.

Under a title such as `Dollars in thousands`, means of 1,000 or more are taken to be dollars
already.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np

from olg.arrays import FloatArray
from olg.errors import InputError
from olg.readers.tables.source import Cell, Remark, Source, has_percent_sign, simplify

_ZEROS = r"0{3}(?:['’]?s)?(?: omitted)?"
_SIZES = {  # the first that matches counts
    1e-5: r"per (?:100[,. ]?000|hundred thousand)",
    1e-4: r"per 10[,. ]?000|basis points|\bbps\b",
    1e-3: r"per (?:1[,. ]?000|thousand|mille)\b|‰|\b1,?000 ?q_?x?\b",
    1e-2: r"(?<!\d)(?<!\d )(?:%|\bper ?cent(?:ages?|s)?\b|\bpct\b)|per (?:100|hundred)\b",
    1e2: r"\bin hundreds\b(?! of thousands)|\(hundreds\)",
    1e9: r"(?<![\d.] )\bbillions?\b|\$ ?(?:b|bn)\b|\(bn\)",
    1e6: rf"(?<![\d.] )\bmillions?\b|\$ ?(?:m|mm|mn|mil)\b|\(mm?\)|(?<![\d,.])000,{_ZEROS}\b",
    1e3: rf"(?<![\d.] )\bthousands?\b|\$ ?k\b|\(k\)|(?<![\d,.]){_ZEROS}\b|\b1,?000['’]?s\b"
    r"|(?:(?<=\()|\bin |[x×] ?)\$? ?1,?000\b(?!,)",
}
_PERIODS = {  # payments in a year
    12.0: r"(?<!semi-)(?<!semi )\bmonthly\b|(?:\bper |\ba |/ ?)(?:month|mo)\b",
    24.0: r"\bsemi[- ]?monthly\b",
    26.0: r"\bbi[- ]?weekly\b|\bfortnightly\b",
    52.0: r"(?<!bi-)\bweekly\b|(?:\bper |\ba |/ ?)week\b",
    4.0: r"\bquarterly\b|\bper quarter\b",
    2.0: r"\bsemi[- ]?annual(?:ly)?\b|\bhalf[- ]yearly\b",
    1.0: r"\b(?:annual(?:i[sz]ed|ly)?|yearly)\b|(?:\bper |\ba |/ ?)(?:year|yr|annum)\b",
}
_DOLLARS = r"\$|\b(?:dollars?|usd)\b"
_FILLER = r"\b(?:in|of)\s*(?=[)\]]|$)|\((?:in )?years?\)|[(\[]\d[)\]]|[¹²³⁴]"
# These say when a pension is paid, or name a report, and not what a figure is.
_NO_UNIT = (
    r"\b(?:paid|payable|compounded) \w+ly\b|\bannual (?:\w+ ){0,2}(?:report|valuation)\b"
    r"|(?:%|\bper ?cent(?:age)?s?) (?:of (?:the )?total|funded|female|male|married)\b"
)
_SUBJECTS = {
    "pay": r"\b(?:pay|payroll|salar(?:y|ies)|compensation|earnings|wages?)\b",
    "pension": r"\b(?:benefits?|pensions?|annuit(?:y|ies)|allowances?)\b(?! (?:plan|fund|system))",
    "money": rf"{_DOLLARS}|\bamounts?\b",
    "people": r"\b(?:(?:head ?)?counts?|numbers?|population|persons|people|jobs)\b",
}
_MEMBERS = r"\b(?:members(?:hip)?|participants|employees|retirees|annuitants)\b"
# "Members in thousands" counts them so. "Retirees (in thousands)" may only name the table.
_PEOPLE_IN_UNITS = (
    rf"{_SUBJECTS['people']}(?: of \w+)?(?: are)?[ ,(]+in "
    rf"|^\W*{_MEMBERS}(?: are| is)? in (?:hundreds|thousands|millions)\b(?! of)"
)
_LEAST_MEAN_IN_DOLLARS = 1000.0


class Measure(NamedTuple):
    """What a column holds, and the unit in which it is wanted."""

    kind: Literal["pay", "pension", "money", "people", "rate"]
    size: float = 1.0  # 1000 for thousands of dollars
    per_year: float = 1.0  # 12 for a monthly amount
    is_mean: bool = False  # reports leave means in dollars, under a title that says thousands
    reaches: float = 0.0  # some rate in the column is at least this

    @property
    def is_money(self) -> bool:
        """Whether it is an amount of dollars."""
        return self.kind in ("pay", "pension", "money")


def _plain(text: Cell) -> str:
    return " ".join(str(text).casefold().replace("_", " ").split())


def _factors(units: Mapping[float, str], text: str) -> Iterator[float]:
    for factor, pattern in units.items():
        text, hits = re.subn(pattern, " ", text)
        if hits:
            yield factor


def without_units(heading: Cell) -> str:
    """A heading in lower case, less its units and footnote marks."""
    text = _plain(heading)
    for pattern in (*_SIZES.values(), *_PERIODS.values(), _DOLLARS, _FILLER, _FILLER):
        text = re.sub(pattern, " ", text)
    return text


@lru_cache(maxsize=4096)
def bare(heading: Cell) -> str:
    """A heading without its units, case, spaces and punctuation."""
    return simplify(without_units(heading))


@lru_cache(maxsize=4096)
def units_in(text: Cell) -> tuple[float, ...]:
    """The factors, other than one, that the text's units stand for."""
    return tuple(factor for factor in _factors(_SIZES | _PERIODS, _plain(text)) if factor != 1)


def _stated(units: Mapping[float, str], remarks: Sequence[Remark]) -> dict[float, Remark]:
    """Each factor, with the first remark that states it."""
    return {factor: each for each in reversed(remarks) for factor in _factors(units, each.text)}


def _quoted(remark: Remark) -> str:
    return f"{remark.text.strip()!r:.60} ({remark.place})"


class Units(NamedTuple):
    """What one table's titles and footnotes say of its columns."""

    source: Source
    remarks: Sequence[Remark]
    has_money: bool

    def converted(
        self, name: str, heading: Cell, cells: Sequence[Cell], values: FloatArray, measure: Measure
    ) -> FloatArray:
        """A column in the unit of its `measure`. Its heading outranks titles and footnotes."""
        headed = Remark("its heading", _plain(heading))
        is_rate = measure.kind == "rate"
        sizes = _stated(_SIZES, [headed])
        periods = _stated(_PERIODS, [headed])
        is_misfit = any((size < 1) != is_rate for size in sizes)
        if is_misfit or (periods.keys() - {1} and not measure.is_money):
            wanted = {"rate": "a yearly rate", "people": "persons"}.get(measure.kind, "dollars")
            raise InputError(f"{name} is headed {heading!r:.60}. Give {wanted}.")

        clauses = list(self._clauses_about(measure.kind))
        is_in_dollars = re.search(_DOLLARS, headed.text) or (
            measure.is_mean and np.nanmax(values, initial=0) >= _LEAST_MEAN_IN_DOLLARS
        )
        if not sizes and not is_in_dollars:
            stated = _stated(_SIZES, clauses).items()
            sizes = {size: remark for size, remark in stated if (size < 1) == is_rate}
        if not periods and measure.kind in ("pay", "pension"):
            periods = _stated(_PERIODS, clauses)

        has_sign = np.array(list(map(has_percent_sign, cells)))
        unsigned = values[~has_sign & (values > 0) & (values != 1)]
        # Reports print the % on a column's first row alone, so a bare 0.10 below may be 0.10%.
        if is_rate and not sizes and unsigned.size and has_sign[np.isfinite(values)][0]:
            raise InputError(
                f"the first {name} has a % and {unsigned[0]:g} has none, so it may be a percentage "
                "or a fraction. If all are percentages, put (%) in the heading. If not, write all "
                "as fractions."
            )
        for units, wanted_factor in ((sizes, measure.size), (periods, measure.per_year)):
            if len(units) > 1:
                places = " and ".join(dict.fromkeys(map(_quoted, units.values())))
                raise InputError(
                    f"{name} has more than one unit, in {places}. Put one in its heading."
                )
            if not units or wanted_factor in units or has_sign.all():
                continue
            unit, remark = units.popitem()
            factor = unit / wanted_factor
            # Twelve digits, so that 0.45% is exactly the float 0.0045.
            values = np.where(has_sign, values, [float(f"{x * factor:.12g}") for x in values])
            if 0 < (highest := np.nanmax(np.abs(values), initial=0)) < measure.reaches:
                raise InputError(
                    f"by {_quoted(remark)}, no {name} is above {highest:.3%}. If they are "
                    "fractions already, remove that unit. If not, write each with its %."
                )
            if remark is not headed:
                text = f"{name} is multiplied by {factor:,g}, for {_quoted(remark)}."
                self.source.note("table_unit", text)
        return values

    def _clauses_about(self, kind: str) -> Iterator[Remark]:
        """The parts of the remarks that may be about a column of this kind."""
        for place, text in self.remarks:
            for clause in re.split(r";|\. ", re.sub(_NO_UNIT, " ", _plain(text))):
                about = {name for name, words in _SUBJECTS.items() if re.search(words, clause)}
                if re.search(_PEOPLE_IN_UNITS, clause):
                    about = about | {"people"} if " and " in clause else {"people"}
                elif about - {"people"} or self.has_money:
                    about -= {"people"}
                if about & {"pay", "pension"} and not re.search(_DOLLARS, clause):
                    about -= {"money"}
                if kind == "people":
                    fits = "people" in about or not (about or self.has_money)
                elif kind == "money":
                    fits = about != {"people"}
                else:
                    fits = kind == "rate" or not about or bool(about & {kind, "money"})
                if fits:
                    yield Remark(place, clause)
