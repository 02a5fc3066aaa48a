"""The [plan] table of a plan with groups and tiers. Money is nominal dollars."""

from collections.abc import Sequence
from functools import partial
from typing import Literal, Self

from olg.errors import within
from olg.law.base import Section, check
from olg.law.changes import WHOM, Award, Buyout, Change, Scope
from olg.law.fields import (
    MOST_CHANGES,
    MOST_GROUPS,
    REQUIRED,
    dollars_key,
    factor_key,
    key,
    share_key,
    yearly_key,
)
from olg.law.plan import PastReturns, Plan, past_returns_key
from olg.law.tiered.group import Group, refuse_repeats, refuse_unknown
from olg.law.tiered.in_force import Timeline
from olg.law.tiered.moving_terms import raise_kept
from olg.raises import Outlook


class Fitted(Section):
    """Factors that scale a plan to its reported totals. They scale its cash flows too."""

    pay: float = factor_key(1.0, "Multiplies all pay")
    future_pensions: float = factor_key(1.0, "Multiplies the pensions of workers and hires")
    pensions_in_pay: float = factor_key(1.0, "Multiplies today's retirees' pensions")
    deferred: float = factor_key(1.0, "Multiplies what former members are owed")


class TieredPlan(Plan):
    """Groups of members who share one fund, with the dated terms that the law has for them."""

    discount_rate: float = yearly_key(
        REQUIRED, "Nominal rate that values the liability", ge=-0.02, le=0.2
    )
    assets: float = dollars_key(REQUIRED, "The fund on the valuation date", le=1e14)
    equity_share: float = share_key(REQUIRED, "Share of the fund in stocks")
    refund_above: float | None = factor_key(
        None, "Funded ratio above which surplus is refunded", ge=0.5
    )
    refund_election_rate: float | None = yearly_key(
        None,
        "Rate at which leavers weigh a pension against their balance; by default discount_rate",
        ge=-0.02,
        le=0.2,
    )
    cost_method: Literal["entry_age_normal", "projected_unit_credit"] = key(
        "entry_age_normal", "Whether a career's cost is spread by pay, or by years of service"
    )
    past_returns: PastReturns = past_returns_key()
    fitted: Fitted = key(Fitted(), "Factors fitted to reported totals; by default none")
    use_fitted: bool = key(True, "Whether the fitted factors apply")
    groups: tuple[Group, ...] = key(REQUIRED, "The members", min_length=1, max_length=MOST_GROUPS)
    changes: tuple[Change, ...] = key((), "Dated changes to the tiers", max_length=MOST_CHANGES)
    awards: tuple[Award, ...] = key(
        (), "Raises and lump sums for retirees", max_length=MOST_CHANGES
    )
    buyouts: tuple[Buyout, ...] = key((), "Offers of a lump sum", max_length=MOST_CHANGES)

    @property
    def election_rate(self) -> float:
        """The baseline's discount rate, so that a new assumption changes nobody's choice."""
        rate = self.refund_election_rate
        return self.discount_rate if rate is None else rate

    def outlook(self, inflation: float) -> Outlook:
        """What its COLAs' assumed raises rest on: the return too, only if one derives from it."""
        derived = (cola for cola in self.every("cola") if cola.assumed is None)
        follows = any(cola.formula.follows_returns for cola in derived)
        return Outlook(inflation, self.discount_rate if follows else 0.0)

    def with_raises_kept(self, inflation: float) -> Self:
        """The plan with each COLA's `assumed` written out, so that no discount rate moves it."""
        kept = partial(raise_kept, Outlook(inflation, self.discount_rate))
        groups = (g.replaced(tiers=tuple(map(kept, g.tiers))) for g in self.groups)
        dated = {name: tuple(map(kept, getattr(self, name))) for name in ("changes", "buyouts")}
        return self.replaced(groups=tuple(groups), **dated)

    @property
    def factors(self) -> Fitted:
        """The fitted factors that apply."""
        return self.fitted if self.use_fitted else Fitted()

    def once_funded(self, first_year: int) -> Self:
        """A COLA that never has to wait is no risk: its freeze is over by the next raise."""
        if any(change.start > first_year for change, _ in _waiting(self.changes)):
            return self

        def ended(change: Change) -> Change:
            if not (freeze := change.freeze) or freeze.until_funded_ratio is None:
                return change
            over = {
                "through": min(freeze.through or first_year, first_year),
                "until_funded_ratio": None,
            }
            return change.replaced(freeze=freeze.replaced(**over))

        return self.replaced(changes=tuple(map(ended, self.changes)))

    def opening_assets(self, liability: float) -> float:
        """The fund in year 0, in dollars."""
        return self.assets

    def group(self, name: str) -> Group:
        """The group of this name, or else the largest that is also called so."""
        called = self.groups_in(Scope.model_construct(groups=(name,)), "There is no group")
        return max(called, key=lambda group: (group.name == name, group.members))

    def groups_in(self, scope: Scope, complaint: str = "") -> list[Group]:
        """Those that it is for. With a `complaint`, a name that none has is refused."""
        if complaint:
            refuse_unknown(complaint, scope.groups, [n for g in self.groups for n in g.names])
        return [group for group in self.groups if scope.names_group(*group.names)]

    def changes_for(self, group: Group) -> tuple[Change, ...]:
        """The changes that name the group, or no group."""
        return tuple(c for c in self.changes if c.names_group(*group.names))

    def awards_for(self, group: Group) -> tuple[Award, ...]:
        """Likewise."""
        return tuple(award for award in self.awards if award.names_group(*group.names))

    def buyouts_for(self, group: Group) -> tuple[Buyout, ...]:
        """Likewise."""
        return tuple(offer for offer in self.buyouts if offer.names_group(*group.names))

    def tier_names(self, group: Group) -> list[tuple[str, ...]]:
        """The names of each of its tiers, and of each that a change opens. Its own is first."""
        opened = [(c.tier_name, *c.also_called) for c in self.changes_for(group) if c.tier_name]
        return [tier.names for tier in group.tiers] + opened

    def timeline(self, group: Group, outlook: Outlook | None = None) -> Timeline:
        """Its terms by member and year. Only the sizes of raises need an `outlook`."""
        return Timeline(group, self.changes_for(group), outlook)

    def check_scope(self, scope: Scope) -> None:
        """Refuse a group or tier that the plan does not have."""
        with within("", "groups"):
            groups = self.groups_in(scope, "there is no group")
        with within("", "tiers"):
            known = [name for g in groups for names in self.tier_names(g) for name in names]
            refuse_unknown("there is no tier", scope.tiers, known)

    @check
    def _parts_fit_together(self) -> None:
        refuse_repeats("groups", [group.name for group in self.groups])
        if not any(group.members for group in self.groups):
            raise ValueError("the plan has no members. Give actives, retirees or deferred")
        for name in ("changes", "awards", "buyouts"):
            for place, scope in enumerate(getattr(self, name)):
                with within(f"{name} (item {place + 1})", name, place):
                    self.check_scope(scope)
        waiting = _waiting(self.changes)
        for change, ratio in waiting:
            last, last_ratio = waiting[-1]
            if ratio != last_ratio and not _replaces(last, change):
                raise ValueError(
                    f"COLAs wait for the funded ratios {ratio} and {last_ratio}, but a plan can "
                    "wait for only one. A freeze replaces the ratio of another only if it starts "
                    "later and reaches all of the same members"
                )


def _waiting(changes: Sequence[Change]) -> list[tuple[Change, float]]:
    ratios = ((change, change.freeze.until_funded_ratio) for change in changes if change.freeze)
    return [(change, ratio) for change, ratio in ratios if ratio is not None]


def _replaces(later: Change, earlier: Change) -> bool:
    narrowing = {"applies_to", *later.given} & WHOM - {"start", "phase_in_years"}
    # A freeze that holds no raise only moves the awaited ratio, and may do so in the same year.
    only_moves_it = later.freeze is not None and later.freeze.share_of_raise == 1
    comes_after = later.start >= earlier.start if only_moves_it else later.start > earlier.start
    return comes_after and all(
        getattr(later, name) in ("everyone", getattr(earlier, name)) for name in narrowing
    )
