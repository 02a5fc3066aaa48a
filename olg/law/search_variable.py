"""One number in a reform that can be turned up and down."""

from dataclasses import dataclass
from typing import Any

from pydantic.fields import FieldInfo

from olg.errors import InputError, suggest
from olg.law.economy import Economy
from olg.law.funding import Funding
from olg.law.levers import LEVERS
from olg.law.messages import limits_of, number_type, validate
from olg.law.reform import Reform

_POLICY = "set_funding_policy"
# An economy's keys, and the levers that set them.
_SET_BY = {
    "plan.discount_rate": "set_discount_rate.rate",
    "plan.equity_share": "set_equity_share.share",
    "plan.refund_above": "cap_surplus.funded_ratio",
    "funding.commitment": "set_commitment.commitment",
    "funding.amortization_years": "set_amortization.years",
}
_IDLE_AT_ZERO = {
    *("cut", "change", "amount", "share_of_unfunded", "until_funded_ratio"),
    *("close_plan.share", "freeze_cola.years", "raise_retirement_age.years"),
}
_MOST_WITHOUT_A_LIMIT = 5.0  # times the liability


@dataclass(frozen=True)
class SearchVariable:
    """A search starts from `rest`, where the lever does least: for a benefit cut, no cut.

    A key with no such value, such as a bond's term, starts from where the reform has it.
    `written` is the reform's own value, if it gives one.
    """

    reform: Reform
    key: str
    low: float
    high: float
    whole: bool
    rest: float
    written: float | None
    policy: str

    def at(self, value: float) -> Reform:
        """The reform with this value, and with the lever added if it lacked it."""
        name, setting = self.key.split(".")
        table = self.reform.model_dump(mode="json", exclude_none=True, exclude={"paper_levers"})
        lever = next((each for each in table["levers"] if each["lever"] == name), None)
        if lever is None:
            lever = {"lever": name, **({"policy": self.policy} if name == _POLICY else {})}
            table["levers"].append(lever)
        ways = LEVERS[name].one_of
        for other in ways if setting in ways else ():  # they give way to the one that is varied
            lever.pop(other, None)
        lever[setting] = round(value) if self.whole else value
        origin = f"{self.reform.name}, with {self.key} = {value:g}"
        return validate(Reform, table, origin)


def _numbers(lever: str) -> dict[str, FieldInfo]:
    fields = (Funding if lever == _POLICY else LEVERS[lever]).model_fields
    return {f"{lever}.{key}": field for key, field in fields.items() if number_type(field)}


def _resolve(typed: str, reform: Reform, funding: Funding) -> str:
    """The `lever.key` that a user means."""
    pulled: dict[str, Any] = {lever.lever: lever.model_dump() for lever in reform.levers}
    in_use = [key for key in _numbers(_POLICY) if key.split(".")[1] in funding.settings_in_use()]
    aliases = {key.replace(_POLICY, "funding"): key for key in in_use}
    for alias, key in _SET_BY.items():
        if alias.split(".")[1] not in pulled.get(_POLICY, ()):
            aliases[alias] = key
    known = [key for lever in LEVERS for key in _numbers(lever)]
    if typed in aliases or typed in known:
        return aliases.get(typed, typed)
    usable = [key for key in known if key in in_use or not key.startswith(_POLICY)]
    in_reform = [key for key in usable if key.split(".")[0] in pulled]
    for keys in (in_reform, aliases, usable):
        matches = [key for key in keys if key.split(".")[1] == typed]
        if len(matches) > 1:
            raise InputError(f"--vary {typed} is ambiguous. Write {' or '.join(matches)}.")
        if matches:
            return _resolve(matches[0].replace(_POLICY, "funding"), reform, funding)
    if typed.replace("funding.", f"{_POLICY}.") in known:
        raise InputError(f"Cannot vary {typed}: the policy '{funding.policy}' does not use it.")
    hint = suggest(typed, [*in_reform, *aliases, *usable])
    if not hint.startswith("Did"):
        hint = f"Try one of: {', '.join(dict.fromkeys([*in_reform, *_SET_BY]))}."
    raise InputError(f"Cannot vary {typed}: it is not a number that a lever sets. {hint}")


def find_variable(
    typed: str, reform: Reform, economy: Economy, reformed: Economy, debt: float
) -> SearchVariable:
    """The variable for `lever.key`, a bare key or an economy's key. `debt` is the liability."""
    key = _resolve(typed, reform, reformed.funding)
    name, setting = key.split(".")
    pulled = [lever for lever in reform.levers if lever.lever == name]
    if len(pulled) > 1:
        raise InputError(f"Cannot vary {key}: '{reform.name}' pulls {name} twice. Keep one.")
    field = _numbers(name)[key]
    limits = limits_of(field)
    high = limits.get("le", _MOST_WITHOUT_A_LIMIT * (debt if setting == "amount" else 1))
    low = limits["ge"] if "ge" in limits else limits["gt"] + 1e-6 * (high - limits["gt"])

    written = getattr(pulled[0], setting, None) if pulled else None
    rest = getattr(reformed.funding, setting) if name == _POLICY else written
    if setting == "target_funded_ratio":
        rest = reformed.funding.target
    for alias, lever_key in _SET_BY.items():
        section, field_name = alias.split(".")
        if key in (lever_key, f"{_POLICY}.{field_name}"):
            rest = getattr(getattr(economy, section), field_name)
    if {key, setting} & _IDLE_AT_ZERO:
        rest = max(low, 0)
    elif key == "freeze_cola.indexation":
        rest = high
    elif rest is None:
        rest = high if setting in ("rate_cap", "funded_ratio") else low
    whole = number_type(field) is int
    return SearchVariable(reform, key, low, high, whole, rest, written, reformed.funding.policy)
