"""Rates that step with service, dollars or inflation. Each is typed as rows of [from, rate]."""

from itertools import pairwise, product
from typing import Any, NamedTuple

from olg.law.fields import key, out_of_range

Steps = tuple[tuple[float, float], ...]
ByService = tuple[tuple[int, float], ...]
_MOST_STEPS = 50


class Column(NamedTuple):
    """One side of the rows."""

    label: str
    unit: str
    lowest: float
    highest: float

    def __str__(self) -> str:
        return f"{self.label} from {self.lowest:,.10g} to {self.highest:,.10g}"


def steps_key(description: str, start: Column, rate: Column, default: Any = (), **more: Any) -> Any:
    """A key that holds such rows, with the `columns` from which forms are made."""

    def in_range_and_order(steps: Steps) -> Steps:
        for (row, step), (side, column) in product(enumerate(steps), enumerate((start, rate))):
            if not column.lowest <= step[side] <= column.highest:
                text = f"[{step[0]:.10g}, {step[1]:g}] needs {start}, then a {rate}"
                raise out_of_range(
                    text, step[side], (column.lowest, column.highest), column.unit, row, side
                )
        if any(a[0] >= b[0] for a, b in pairwise(steps)):
            raise ValueError(f"list the steps in order of rising {start.label}")
        return steps

    meaning = f"[{start.label}, {rate.label}]: {description}"
    more |= {"columns": [start._asdict(), rate._asdict()], "max_length": _MOST_STEPS}
    return key(default, meaning, rate.unit, in_range_and_order, **more)


SERVICE = Column("service", "years", 1, 50)
PAY = Column("pay", "dollars a year", 1, 10_000_000)
PENSION = Column("pension", "dollars a year", 1, 2_000_000)
INFLATION = Column("inflation", "share a year", 0, 0.2)
MULTIPLIER = Column("multiplier", "share of final pay", 0, 0.1)
RATE = Column("rate", "share of pay", 0, 0.5)
RAISE = Column("raise", "share a year", 0, 0.2)
SHARE = Column("share", "share", 0, 1.5)
FUNDED = Column("funded ratio", "ratio", 0, 5)
RETURN = Column("return", "share a year", -1, 1)
CAP = Column("cap", "share a year", -0.5, 0.2)
AVERAGED = Column("period", "years", 1, 50)


def increments(steps: Steps, before_first: float) -> list[tuple[float, float]]:
    """Each step's start, and what it adds to the rate before it."""
    return [(start, new - old) for (_, old), (start, new) in pairwise([(0, before_first), *steps])]
