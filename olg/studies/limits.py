"""Refuses a study's option that is out of range."""

from olg.errors import Fault, InputError
from olg.law.messages import is_likely_a_percentage
from olg.report.numbers import is_number

RETURNS = -0.2, 0.5
GROWTH = -0.2, 0.3


def require_between(
    name: str, value: float, lowest: float, highest: float, key: str | None = None, unit: str = ""
) -> None:
    """Refuse an option outside its range. Its `key` is by default its `name` in one word."""
    if not is_number(value):
        raise InputError(f"{name} is {value!r:.40}, but must be a number.")
    if lowest <= value <= highest:
        return
    hint = ""
    if is_likely_a_percentage(value, lowest, highest):
        hint = f" Rates are fractions: did you mean {value / 100:g}?"
    text = f"{name} is {value}, but must be from {lowest:,} to {highest:,}.{hint}"
    key = key or name.replace(" ", "_")
    raise InputError(
        text, key, [Fault(text, (key,), "range", value, {"ge": lowest, "le": highest}, unit)]
    )
