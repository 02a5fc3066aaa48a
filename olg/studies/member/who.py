"""Who she is, from the options that were given."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from olg.errors import InputError
from olg.law.economy import FIRST_AGE, LAST_AGE, Economy
from olg.law.fields import EVERYONE_LEAVES_AT, YOUNGEST_HIRE
from olg.law.whole_numbers import whole_number
from olg.report.wording import listed
from olg.studies.limits import require_between
from olg.valuation.one_former_member import Former
from olg.valuation.one_member import Hire, MemberCareers
from olg.welfare.regime import LAST_ENTRY_YEAR


class Status(NamedTuple):
    """The options that it `needs`, and those that it `takes` besides."""

    who: str
    needs: tuple[str, ...]
    takes: tuple[str, ...]


_ANYONE = ("savings", "social_security", "group", "sex")
_AT_WORK = ("pay", *_ANYONE, "tax_rate")
STATUSES = {
    "working": Status("a member at work", ("age", "service"), _AT_WORK),
    "left": Status("a member who has left", ("age", "pension", "starts_at"), _AT_WORK),
    "retired": Status("a retiree", ("age", "pension"), _ANYONE),
    "hired": Status("a hire", ("hired_at",), ("hired_in", *_AT_WORK)),
}
# The first of these options that is given says which she is.
_TELLS = {
    "starts_at": "left",
    "pension": "retired",
    "service": "working",
    "hired_at": "hired",
    "hired_in": "hired",
}
# The least and the most, in mean wages. They catch thousands, and monthly sums read as yearly.
_DOLLARS = {
    "pay": (0.01, 100),
    "pension": (0.002, 100),
    "savings": (0, 200),
    "social_security": (0, 5),
}


def _flag(key: str) -> str:
    return f"--{key.replace('_', '-')}"


def status_of(given: Mapping[str, Any]) -> str:
    """Refuses options that are missing, or that contradict each other."""
    sign = next((key for key in _TELLS if key in given), None)
    if sign is None:
        ways = (f"{listed(list(map(_flag, x.needs)))} for {x.who}" for x in STATUSES.values())
        raise InputError(f"Say who she is. Give {'; or '.join(ways)}.")
    status = STATUSES[_TELLS[sign]]
    for key in given:
        if key not in (*status.needs, *status.takes):
            raise InputError(
                f"{_flag(key)} does not go with {_flag(sign)}, which is for {status.who}. She "
                f"takes {listed([_flag(name) for name in (*status.needs, *status.takes)])}.",
                key=key,
            )
    for key in status.needs:
        if key not in given:
            raise InputError(f"{_flag(sign)} is for {status.who}, and needs {_flag(key)}.", key=key)
    return _TELLS[sign]


def who_is(plan: Economy, status: str, given: Mapping[str, Any]) -> Hire | Former:
    """`given` has her group, and only what her `status` takes."""
    for key in sorted(_DOLLARS.keys() & given):
        least, most = (round(end * plan.mean_wage) for end in _DOLLARS[key])
        require_between(key.replace("_", " "), given[key], least, most, unit="dollars")
    hers: dict[str, Any] = {key: given.get(key) for key in ("pay", *_ANYONE)}

    def whole(key: str, name: str, lowest: int, highest: int) -> int:
        require_between(name, whole_number(key, given[key]), lowest, highest, key)
        return int(given[key])

    retires = plan.retirement.age
    if status == "hired":
        age = whole("hired_at", "age at hire", YOUNGEST_HIRE, retires - 1)
        return Hire(age, _year_of_hire(plan, age, given.get("hired_in")), **hers)
    if status == "working":
        age = whole("age", "age at work", YOUNGEST_HIRE, EVERYONE_LEAVES_AT - 1)
        service = whole("service", f"service at {age}", 0, age - YOUNGEST_HIRE)
        return _paid_today(plan, Hire(age - service, plan.first_fiscal_year - service, **hers))
    if status == "retired":
        return Former(whole("age", "age", FIRST_AGE + 1, LAST_AGE), given["pension"], **hers)
    age = whole("age", "age", FIRST_AGE + 1, EVERYONE_LEAVES_AT - 1)
    starts_at = whole("starts_at", "age at the pension's start", age + 1, EVERYONE_LEAVES_AT)
    return Former(age, given["pension"], starts_at=starts_at, **hers)


def pay_today(member: MemberCareers) -> float:
    """In the plan's coming year, or in her first if that is later."""
    path = member.paths[0]
    return float(path.pay[path.date >= 0][0])


def _paid_today(plan: Economy, hire: Hire) -> Hire:
    """Her first pay is that which the plan's usual raises bring to today's."""
    if hire.pay is None:
        return hire
    return hire._replace(pay=hire.pay**2 / pay_today(MemberCareers.of(plan, hire)))


def _year_of_hire(economy: Economy, age: int, year: int | None) -> int:
    first = economy.first_fiscal_year
    retires = economy.retirement.age
    year = first + 1 if year is None else whole_number("hired_in", year)
    earliest = first - (retires - 1 - age)
    latest = first + LAST_ENTRY_YEAR
    if not earliest <= year <= latest:
        raise InputError(
            f"Someone hired at {age} can be hired in {earliest} to {latest}, not in {year}. "
            f"She must be under {retires} in {first}.",
            key="hired_in",
        )
    return year
