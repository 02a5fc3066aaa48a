"""What studies ask of a reform, and how they change one, without knowing its levers."""

import json
import re
import textwrap
from typing import Any

import numpy as np

from olg.arrays import FloatArray
from olg.errors import InputError
from olg.law.funding import Funding
from olg.law.funding_levers import SetFundingPolicy
from olg.law.levers import LEVERS, AnyLever, ChangePublicWages, ClosePlan
from olg.law.reform import Reform, pulled


def lever_schemas() -> dict[str, Any]:
    """Each lever's schema, by its name."""
    return dict(LEVERS)


def lever_keys() -> list[str]:
    """Every `lever.key`."""
    return [f"{name}.{key}" for name, lever in LEVERS.items() for key in lever.model_fields]


def is_lever_key(key: str) -> bool:
    """Whether a dotted key is a reform's, and not an economy's."""
    return key.partition(".")[0] in LEVERS


def lever_of(reform: Reform, key: str) -> Any:
    """The lever that a dotted key starts with, or None if the reform does not pull it."""
    return next((x for x in reform.levers if x.lever == key.partition(".")[0]), None)


def dc_rate_ranges(reform: Reform) -> dict[str, tuple[str, list[float]]]:
    """For each DC rate that the reform pays, its label and a low and a high value."""
    ranges: dict[str, tuple[str, list[float]]] = {}
    names = [lever.lever for lever in reform.levers]
    for lever in reform.levers:
        if isinstance(lever, ClosePlan):
            ranges["close_plan.dc_rate"] = ("DC rate of new hires", [0, 0.1])
        elif rate := getattr(lever, "dc_rate", 0):
            ranges[f"{lever.lever}.dc_rate"] = (
                f"DC rate in {lever.lever}",
                [0, min(2 * rate, 0.5)],
            )
        elif (rate := getattr(lever, "dc_employer_rate", 0)) and names.count(lever.lever) == 1:
            label = f"Employer's DC rate in {lever.lever}"
            ranges[f"{lever.lever}.dc_employer_rate"] = (label, [rate / 2, min(2 * rate, 0.5)])
    return ranges


def adopted_policy(reform: Reform) -> str | None:
    """The funding policy that the reform adopts, if any."""
    adoption = pulled(reform, SetFundingPolicy)
    return adoption.policy if adoption else None


def adopting(reform: Reform, old: Funding, new: Funding) -> Reform:
    """The reform, with a lever that moves from the old policy to the new."""
    keys = sorted(new.settings_in_use() - {"policy"})
    changes = {key: getattr(new, key) for key in keys if getattr(new, key) != getattr(old, key)}
    earlier = pulled(reform, SetFundingPolicy)
    for key, value in earlier.funding_settings.items() if earlier else ():
        if changes.setdefault(key, value) != value:
            raise InputError(f"{reform.name} sets {key} to {value}, not {changes[key]}.")
    start = earlier.start if earlier else None
    adoption = SetFundingPolicy(
        lever="set_funding_policy", policy=new.policy, start=start, **changes
    )
    if start is None:  # it is law from the coming year
        reform = reform.replaced(enacted=None)
    return reform.with_levers(*(lever for lever in reform.levers if lever is not earlier), adoption)


def with_pay_rise(reform: Reform, rise: FloatArray, by_age: bool, new_hires: bool) -> Reform:
    """One lever can at most double pay, and the oldest may need more. Levers compound."""
    reform = reform.replaced(enacted=None)  # the rise starts in the coming year
    levers = list(reform.levers)
    left = rise
    while True:
        step = np.minimum(left, 1.0).round(7) + 0.0
        covered = "all_workers" if new_hires else "current_workers"
        size = {"by_age": step.tolist()} if by_age else {"change": step[0], "applies_to": covered}
        levers.append(ChangePublicWages.model_validate({"lever": "change_public_wages", **size}))
        if (left <= 1).all():
            return reform.with_levers(*levers)
        left = np.maximum((1 + left) / 2 - 1, 0.0)


def lever_label(lever: AnyLever) -> str:
    """The lever's name, with the keys that it was given."""
    keys = lever.model_dump(mode="json", exclude_defaults=True, exclude={"lever", "rule_source"})
    given = ", ".join(f"{key} {json.dumps(x, ensure_ascii=False)}" for key, x in keys.items())
    given = re.sub(r"\b(\d+)\.0\b", lambda whole: f"{int(whole[1]):,}", given)
    return textwrap.shorten(f"{lever.lever}: {given}".replace('"', "").rstrip(": "), 120)
