"""One plan as it is put together: its report of one year, and where each figure came from."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, NamedTuple

from olg.calibrate.log import CalibrationLog
from olg.calibrate.plans import BORROW_WITHIN, Reader, Report
from olg.calibrate.screening import ASSUMED_RETURN
from olg.errors import InputError
from olg.law.origins import Kind
from olg.resources import read_shipped

Table = dict[str, Any]
THOUSANDS = 1000.0
DEFAULTS = read_shipped("plan_defaults.toml")


class Source(NamedTuple):
    """A figure's origin. `error` is its likely error, in the unit that `doubts.py` gives it."""

    kind: Kind
    text: str
    error: float = 0.0
    address: str = ""
    as_of: int | None = None

    @staticmethod
    def of(word: str, key: str = "") -> "Source":
        """What a word of the compilers' tables says of a key."""
        kind, text, errors = DEFAULTS["words"][word]
        return Source(kind, text, errors.get(key, 0.0))


INFERRED = Source.of("inferred")


class Stated(Table):
    """A table's keys, with the source of each term among them."""

    def __init__(self, values: Mapping[str, Any] = {}, sources: Mapping[str, Source] = {}) -> None:
        super().__init__(values)
        self.sources = dict(sources)

    def put(self, source: Source, **keys: Any) -> None:
        """Set these keys, all from one source."""
        self.update(keys)
        self.sources |= dict.fromkeys(keys, source)


@dataclass
class Draft(Report, CalibrationLog):
    """A plan in the fiscal year of one valuation."""

    _: KW_ONLY
    cola: Table | None = None  # every tier's, where it was not today's
    sources: dict[str, Source] = field(default_factory=dict)

    @property
    def reported(self) -> Source:
        """The source of this year's figures."""
        return Source("reported", f"PPD {self.year}")

    def adjust(self, key: str, text: str) -> None:
        super().adjust(key, text.removeprefix(f"{self.plan.name}: "))

    def used_for(self, key: str) -> Report:
        """The report, with whatever is done to its figures recorded under `key`."""
        return Report(self.plan, self.year, self.teller(key))

    def record(self, place: str, part: Stated) -> Table:
        """A part's plain table, once its sources are among the plan's."""
        self.sources |= {f"{place}.{key}": source for key, source in part.sources.items()}
        return dict(part)

    def discount_rate(self) -> float:
        """The plan's assumed return."""
        return self.needed("plan.discount_rate", ASSUMED_RETURN, ASSUMED_RETURN, 0.001)

    def figure(self, key: str, read: Reader, default: float, error: float = 0.0) -> float:
        """The reported figure, or else a default whose likely error is `error`."""
        try:
            return self.needed(key, read, "", error / 8)
        except InputError:
            self.sources[key] = Source("default", "typical of state plans", error)
            return default

    def needed(self, key: str, read: Reader, what: str, error: float = 0.0) -> float:
        """The figure of this year or a near one. `error` is for each year between them."""
        if not (dated := self.used_for(key).borrow(read)):
            raise InputError(
                f"it has no usable {what} within {BORROW_WITHIN} years of {self.year}. Fill it in."
            )
        value, year = dated
        self.sources[key] = Source("reported", f"PPD {year}", error * abs(year - self.year))
        return value
