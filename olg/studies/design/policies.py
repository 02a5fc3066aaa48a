"""The funding policies that a frontier searches. Each setting moves along a ladder of values."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from olg.errors import InputError, suggest
from olg.inputs.reform import Reform

CURRENT_RULE = "current"


def _ladder(top: float, step: float) -> tuple[float, ...]:
    return tuple(round(rung * step, 4) for rung in range(round(top / step) + 1))


Ladders = dict[str, tuple[Any, ...]]

_STOCKS = _ladder(1, 0.1)
_TARGETS: Ladders = {"target_funded_ratio": _ladder(2, 0.05)}
_YEARS: Ladders = {"amortization_years": (5, 7, 10, 13, 16, 20, 25, 30, 40, 50, 70, 100)}
_METHODS: Ladders = {"amortization_method": ("level_dollar", "level_percent")}
_BASES: Ladders = {"return_basis": ("discount_rate", "expected_return")}
# A candidate spells these out, or it would take them over from the state's present rule. Closed
# periods are not searched: they end in a balloon payment, and are a timetable more than a rule.
_IN_FULL: Ladders = {"commitment": (1.0,), "amortization_period": ("open",)}

LADDERS: dict[str, Ladders] = {
    CURRENT_RULE: {},
    "funding_target": _TARGETS | _YEARS | _METHODS | _IN_FULL,
    "arc": _IN_FULL | {"commitment": _ladder(3, 0.05)} | _YEARS | _METHODS,
    "fixed_rate": {"rate": _ladder(1.5, 0.02)},
    "stable_debt": _YEARS | _BASES | {"debt_anchor": ("initial",)},
    "two_gap": _TARGETS | {"rate_gap_speed": (0.1, 0.15, 0.2, 0.3, 0.5, 0.7, 1.0)} | _BASES,
    "smoothing": _TARGETS | _YEARS | {"smoothing_years": (3, 5, 7, 10)} | _METHODS | _IN_FULL,
    "reserve_fund": _YEARS
    | {"reserve_buffer": (0.0, 0.01, 0.02, 0.04, 0.08), "reserve_step": (0.005, 0.01, 0.02, 0.04)}
    | _METHODS
    | _IN_FULL,
}


@dataclass(frozen=True)
class Policy:
    """A rule, and the rung that each of its ladders is on."""

    rule: str
    rungs: tuple[int, ...]


class Policies:
    """Some rules, at every stock share or at one."""

    def __init__(self, rules: Sequence[str] | None, stock_share: float | None) -> None:
        rules = list(LADDERS if rules is None else [rules] if isinstance(rules, str) else rules)
        for rule in rules or [""]:
            if rule not in LADDERS:
                raise InputError(f"Cannot search the rule '{rule}'. {suggest(rule, LADDERS)}")
        stocks = {"stock_share": _STOCKS if stock_share is None else (float(stock_share),)}
        self.ladders: Mapping[str, Ladders] = {
            rule: LADDERS[rule] | stocks for rule in LADDERS if rule in rules
        }
        self.count = sum(int(np.prod(self._heights(rule))) for rule in self.ladders)

    def _heights(self, rule: str) -> list[int]:
        return [len(ladder) for ladder in self.ladders[rule].values()]

    def settings(self, policy: Policy) -> dict[str, Any]:
        """The values of the settings that are searched, and the stock share."""
        return {
            key: ladder[rung]
            for (key, ladder), rung in zip(
                self.ladders[policy.rule].items(), policy.rungs, strict=True
            )
            if len(ladder) > 1 or key == "stock_share"
        }

    def corners(self, policy: Policy) -> list[str]:
        """The numbers that are at an end of their range."""
        ladders = self.ladders[policy.rule]
        return [
            key
            for key, value in self.settings(policy).items()
            if len(ladders[key]) > 2 and value in (ladders[key][0], ladders[key][-1])
        ]

    def reform(self, policy: Policy) -> Reform:
        """The levers that adopt a policy."""
        fixed = {key: ladder[0] for key, ladder in self.ladders[policy.rule].items()}
        settings = fixed | self.settings(policy)
        levers = [{"lever": "set_equity_share", "share": settings.pop("stock_share")}]
        if policy.rule != CURRENT_RULE:
            levers.append({"lever": "set_funding_policy", "policy": policy.rule, **settings})
        return Reform.model_validate({"name": "A candidate policy", "levers": levers})

    def neighbours(self, policy: Policy) -> Iterator[Policy]:
        """The policies one rung, or one long stride, away on one ladder."""
        for at, height in enumerate(self._heights(policy.rule)):
            for stride in (1, -1, height // 6 + 1, -(height // 6 + 1)):
                rung = min(max(policy.rungs[at] + stride, 0), height - 1)
                yield Policy(policy.rule, (*policy.rungs[:at], rung, *policy.rungs[at + 1 :]))

    def spread(self, random: np.random.Generator) -> Iterator[Policy]:
        """Policies without end, the rules in turn. Ends of ladders, where optima often lie, are
        drawn more often than other rungs."""
        while True:
            for rule in self.ladders:
                heights = np.array(self._heights(rule))
                rungs = np.clip(random.uniform(-0.1, 1.1, len(heights)) * heights, 0, heights - 1)
                yield Policy(rule, tuple(rungs.astype(int).tolist()))
