"""The [plan] table of the paper's plan, and the dated terms that such a plan can have."""

from operator import not_
from typing import Any, Literal, Self

from olg.errors import InputError
from olg.law.changes import NO_PLAN, Award, Change, ColaFreeze, refuse_percentage
from olg.law.fields import REQUIRED, NominalRate, Share, key
from olg.law.plan import PastReturns, Plan, past_returns_key
from olg.law.tiered.moving_terms import RULE_KEYS, raise_kept
from olg.raises import Outlook

AboveCap = Literal["refund", "holiday", "withhold"]
PLAIN_AWARD = {"start", "share", "cap", "years"}
MOVING_TERMS = {"cola", "member_share"}  # the keys of a tier that this plan can have too
_CLOSURE = {"share_of_hires", "share_offset", "split", "dc_employer_rate", "least_account_rate"}
_ON_WORKERS = {
    *("hired_from", "hired_before", "weight_by_age", "least_account_rate"),
    *(name for name in Change.model_fields if name.endswith("_change")),
}


class PensionPlan(Plan):
    benefit: float = key(REQUIRED, "Full-career pension in dollars a year", "dollars a year", gt=0)
    discount_rate: NominalRate = key(
        REQUIRED, "Nominal rate that values the liability", "share a year"
    )
    funded_ratio: float = key(REQUIRED, "Assets over liability in year 0", "ratio", ge=0, le=3)
    equity_share: Share = key(REQUIRED, "Share of the fund in stocks", "share")
    accrual: Literal["wage_share", "entry_age"] = key(
        "wage_share", "How the pension is earned over a career"
    )
    normal_cost_rate: NominalRate | None = key(
        None, "A separate nominal rate for the normal cost", "share a year"
    )
    refund_above: float | None = key(
        None, "Funded ratio above which surplus is refunded", "ratio", ge=0.5, le=5
    )
    above_cap: AboveCap = key(
        "refund",
        "Assets above refund_above go to taxpayers; or the state sets them aside, "
        "and waives that year's contribution (holiday) or sets it aside too (withhold)",
        needs=["refund_above"],
    )
    past_raises: Literal["protected", "revocable"] = key(
        "protected", "Whether a COLA freeze for all retirees also takes back their past raises"
    )
    past_returns: PastReturns = past_returns_key()
    changes: tuple[Change, ...] = key((), "Dated changes to pay and pensions", exclude_if=not_)
    awards: tuple[Award, ...] = key((), "Raises and lump sums for retirees", exclude_if=not_)

    def opening_assets(self, liability: float) -> float:
        """The fund in year 0, in dollars."""
        return self.funded_ratio * liability

    def with_raises_kept(self, inflation: float) -> Self:
        """The plan with each COLA's `assumed` written out, so that no discount rate moves it."""
        outlook = Outlook(inflation, self.discount_rate)
        changes = tuple(raise_kept(outlook, change) for change in self.changes)
        return self.replaced(changes=changes)

    def once_funded(self, first_year: int) -> Self:
        """A COLA that never has to wait is no risk: it is paid as it would be afterwards."""

        def resumed(freeze: ColaFreeze) -> ColaFreeze:
            return ColaFreeze(first=freeze.first, indexation=freeze.later_indexation)

        changes = tuple(
            change.replaced(freeze=change.freeze and resumed(change.freeze))
            for change in self.changes
        )
        return self.replaced(changes=changes)

    def check_terms(self, first_year: int) -> None:
        """Refuse the dated terms that this plan's valuation could not read."""
        if len(self.every("freeze")) > 1:
            raise InputError("the paper's plan can have only one freeze of its COLA")
        if self.every("freeze") and self.every("cola"):
            raise InputError(
                "the paper's plan cannot have both freeze_cola and a new cola. Keep one, or use a "
                "plan with tiers."
            )
        if len({change.provisions.get("dc_employer_rate") for change in self.changes} - {None}) > 1:
            raise InputError(
                "close_plan has several values of dc_rate, but the paper's plan has one kind of DC "
                "account. Give one, or use a plan with tiers."
            )
        for name in ("changes", "awards"):
            for number, term in enumerate(getattr(self, name), 1):
                if unread := _keys_unread(term, first_year):
                    raise InputError(
                        f"plan.{name} (item {number}): its {unread[0]} needs a plan with tiers. "
                        f"The paper's plan takes only what its levers write, in {first_year}."
                    )


def needing_tiers(given: dict[str, Any]) -> list[str]:
    """Of the keys given to `amend`, those that only a tier can have."""
    limits = sorted(given["cola"].given.keys() - RULE_KEYS) if "cola" in given else []
    within_tables = [f"cola.{name}" for name in limits]
    if "member_share" in given and given["member_share"].of_normal_cost:
        within_tables.append("member_share.of_normal_cost")
    return sorted(given.keys() - {"lever", "applies_to", *MOVING_TERMS}) + within_tables


def _keys_unread(term: Change | Award, first_year: int) -> list[str]:
    """A term is an award, a freeze, a closure, terms that move, or changes for those at work."""
    given = term.given
    if isinstance(term, Award):
        free = {"kind", "later_retirees", *PLAIN_AWARD} - (
            {"years"} if term.kind == "raise" else set()
        )
        return sorted(given.keys() - free) + ["start"] * (term.start < first_year)
    for_new_hires = term.start == term.hired_from == first_year + 1
    required: dict[str, float] = {"start": first_year + for_new_hires}
    if freeze := term.freeze:
        refuse_percentage(freeze.until_funded_ratio)
        fits = freeze.first == first_year + 1 and term.applies_to in ("everyone", "future_retirees")
        if freeze.share_of_raise is not None:
            return ["share_of_raise"]
        free = {"freeze", "applies_to"} if fits else set()
    elif term.share_of_hires is not None:
        free = _CLOSURE
        required |= NO_PLAN | {"hired_from": first_year + 1}
    elif not MOVING_TERMS.isdisjoint(term.provisions):
        if unread := needing_tiers(term.provisions):
            return unread
        free = {"applies_to", "hired_from", "hired_before", *MOVING_TERMS}
    else:
        free = _ON_WORKERS - (
            {"retirement_age_change"} if term.retirement_age_change < 0 else set()
        )
    keys = (given.keys() | required.keys()) - free
    return sorted(name for name in keys if given.get(name) != required.get(name))
