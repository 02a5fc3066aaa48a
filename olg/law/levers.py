"""The levers that a reform can pull. Only `olg.law` knows them."""

from typing import Annotated, Any, Literal, get_args

from pydantic import Field, model_validator

from olg.errors import InputError
from olg.law import plan
from olg.law.base import check, refusal
from olg.law.changes import (
    FOR_PENSIONERS,
    LEAST_ACCOUNT_RATE,
    PAY_DOLLARS,
    REST_PAID_AS,
    SHARE_OF_RAISE,
    BuyoutOffer,
    ColaEdit,
    Dated,
    RestPaidAs,
    RetiredIn,
    RetireeAward,
    refuse_given_rest,
)
from olg.law.fields import (
    REQUIRED,
    Name,
    key,
    of_pay_key,
    share_key,
    years_key,
)
from olg.law.funding_levers import FundingLever, NameFirst, SetDiscountRate
from olg.law.paper_plan import PLAIN_AWARD, needing_tiers
from olg.law.tiered.provisions import Amendments, NewProvisions

Reach = Literal["new_hires", "workers", "everyone", "retirees", "future_retirees"]
_REACH = "new_hires, workers, everyone, retirees or future_retirees"
FadingAge = Annotated[int, Field(ge=21, le=75)]
WageChange = Annotated[float, Field(ge=-0.5, le=1)]


class ClosePlan(Dated):
    """A share of new hires get a DC account and no pension.

    They pay nothing for a pension. On the paper's plan, several copies need one `dc_rate`, and
    `least_account_rate` changes nothing.
    """

    lever: Literal["close_plan"]
    dc_rate: float = of_pay_key(0.05, "What the employer pays to a DC account instead")
    share: float = share_key(1.0, "Share of new hires who are left out")
    least_account_rate: float | None = of_pay_key(None, LEAST_ACCOUNT_RATE)


class FreezeCola(RetiredIn, Dated):
    """Hold each raise to part of inflation, or of itself: for good, for some years, or until
    funded.

    It ends at whichever limit comes first. Each tier's own COLA then returns, held to
    `indexation_after` if that is under 1. Missed raises are never made up.

    A plan can wait for only one funded ratio, which a later freeze for the same members replaces.
    Where raises wait already, a freeze that gives only `until_funded_ratio` moves that ratio.
    Whatever is paid meanwhile stays, unless it also gives `share_of_raise = 0`.

    The paper's plan indexes pensions in full, so there a freeze overstates the change for a plan
    whose COLA was partial.
    """

    lever: Literal["freeze_cola"]
    applies_to: Literal["future_retirees", "all_retirees"] = Field(
        description='"future_retirees" or "all_retirees"'
    )
    indexation: float = share_key(0.0, "Most of inflation that is paid")
    share_of_raise: float | None = share_key(None, SHARE_OF_RAISE, excludes=["indexation"])
    years: int | None = years_key(None, "How long it lasts; by default for good", ge=1, le=200)
    until_funded_ratio: float | None = key(None, "It ends once this well funded", "ratio", ge=0)
    indexation_after: float = share_key(
        1.0, "The limit once it ends", needs=["years", "until_funded_ratio"]
    )


class ReduceAccruals(Dated):
    """Future work earns `cut` less pension, and any DC contribution. Past service is kept.

    It scales multipliers and cash balance credits. It lowers a real plan's liability today, since
    the valuation spreads a pension's cost over the whole career. On the paper's plan, today's
    liability does not change.
    """

    lever: Literal["reduce_accruals"]
    cut: float = share_key(REQUIRED, "Share of future accruals that is lost")
    dc_rate: float = of_pay_key(0.0, "What the employer pays to a DC account instead")
    applies_to: Literal["all_workers", "new_hires"] = key("all_workers", "Whom it reaches")
    least_account_rate: float | None = of_pay_key(None, LEAST_ACCOUNT_RATE)


class CutBenefits(Dated):
    """Cut workers' whole pension, past service too; by less for those nearer `fades_by_age`.

    It also cuts the employer's part of a cash balance.
    """

    lever: Literal["cut_benefits"]
    cut: float = share_key(REQUIRED, "Share of the pension that is lost")
    fades_by_age: FadingAge | None = key(
        None, "Younger workers bear more, and those this old none", "years"
    )
    dc_rate: float = of_pay_key(0.0, "What the employer pays to a DC account instead")


class RaiseRetirementAge(Dated):
    """Move the rules of retirement later, by a number of whole years that can fade with age.

    On the paper's plan nobody works longer. It is priced there as the cut of equal value at the old
    discount rate, which a note states.
    """

    lever: Literal["raise_retirement_age"]
    years: int = years_key(REQUIRED, "Years by which the pension starts later", le=15)
    applies_to: Literal["all_workers", "new_hires"] = key("all_workers", "Whom it reaches")
    fades_by_age: FadingAge | None = key(
        None, "Younger workers bear more, and those this old none", "years"
    )

    @check
    def _fades_among_workers(self) -> None:
        if self.fades_by_age is not None and self.applies_to == "new_hires":
            raise InputError(
                "fades_by_age spares today's workers, whom new_hires leaves out anyway",
                "fades_by_age",
            )


class ChangeMemberContribution(Dated):
    """Plan members pay `change` more of their wage to the fund, and taxpayers that much less.

    It adds to every rate and band, and none may fall below zero. The paper's plan has no member
    rate under current law, so there it moves cost from taxpayers to members.
    """

    lever: Literal["change_member_contribution"]
    change: float = of_pay_key(
        REQUIRED, "Change from today, as a share of the wage", ge=-0.2, le=0.3
    )


class ChangePublicWages(Dated):
    """Change public pay for good: by a share, by dollars, or by a share for each age.

    Taxpayers pay for it, and pensions follow it. On the paper's plan pensions do not follow pay,
    and `dollars` is refused.
    """

    lever: Literal["change_public_wages"]
    change: WageChange | None = key(None, "The change in everyone's pay", "share of pay")
    dollars: float | None = key(None, PAY_DOLLARS, "dollars a year", ge=0, le=1e5)
    by_age: tuple[WageChange, ...] | None = key(
        None, "Instead, one change for each age from 20", "share of pay"
    )
    applies_to: Literal["all_workers", "current_workers"] | None = key(
        None, "Whether later hires get it too; by default they do, unless by_age is given"
    )

    one_of = ("change", "by_age", "dollars")

    @check
    def _ages_are_todays(self) -> None:
        if self.by_age is not None and self.applies_to == "all_workers":
            raise InputError("by_age covers current workers only; leave out applies_to", "by_age")


class SetPublicWageRisk(plan.WageRisk, NameFirst):
    """Change the variances of public workers' wage shocks. Mean pay and the budget stay as they
    are.

    It has no start, since a career has one wage risk for all its years.
    """

    lever: Literal["set_public_wage_risk"]


class Amend(RetiredIn, Amendments, Dated):
    """Set any keys of a tier.

    A new `cola` replaces the whole of the old one, and ends any freeze. A new `multiplier` or
    `member_rate` clears its old steps and bands, and is paid as written, whatever `reduce_accruals`
    took earlier. A new `final_average_years` clears its steps too. `pay_cap = {}` ends a cap, and
    `member_share = {}` a members' share.

    A change of the formula or of `member_rate` passes over members who have only a DC account,
    unless it names their `tiers` or is for the `new_hires` of a wholly closed plan.

    The paper's plan takes only `member_share` and a `cola`'s formula, which replaces full
    indexation and cannot go with a freeze. Members' share is then part of the whole contribution,
    and taxes pay any that is negative.
    """

    lever: Literal["amend"]
    applies_to: Reach = key(REQUIRED, _REACH)

    @property
    def amended(self) -> dict[str, Any]:
        """Its provisions, and any multiplier for past service."""
        past = self.past_service_multiplier
        return self.provisions | ({"past_service_multiplier": past} if past else {})

    @check
    def _sets_something(self) -> None:
        given = self.amended
        if not given:
            raise ValueError("give at least one key of a tier, such as multiplier or cola")
        others = sorted(set(given) - FOR_PENSIONERS)
        if self.applies_to == "retirees" and others:
            text = f"{others[0]} cannot reach retirees. Use raise_pensions to change their pensions"
            raise refusal("not_for_retirees", text, others[0])


class ChangeCola(RetiredIn, ColaEdit, Dated):
    """Restore, cap or narrow each tier's COLA, and keep the rest of it.

    Like a freeze, it limits the raise that the formula grants, and holds `assumed` to the same
    limits. A limit of zero ends cuts as well as raises. The paper's plan refuses it.
    """

    lever: Literal["change_cola"]
    applies_to: Reach = key(REQUIRED, _REACH)


class RaisePensions(RetireeAward, Dated):
    """Raise for good the pensions that are drawn by its start. Later COLAs build on the raise.

    Phased-in steps compound to the whole. The paper's plan takes only `share`, `cap` and `start`,
    and pays it a year later.
    """

    lever: Literal["raise_pensions"]


class PayLumpSum(RetireeAward, Dated):
    """Pay an extra check to those who draw a pension by its start.

    A phase-in pays it in equal parts. The paper's plan takes only `share`, `cap`, `years` and
    `start`, and pays it a year later.
    """

    lever: Literal["pay_lump_sum"]
    years: int = years_key(1, "Years running in which it is paid", ge=1, le=100)

    @check
    def _is_a_payment(self) -> None:
        if self.share < 0:
            raise InputError("a lump sum's share cannot be negative", "share")


class OfferBuyout(BuyoutOffer, Dated):
    """Offer a lump sum for a deferred pension, or for taking a smaller COLA on retiring.

    Each member has one offer, and the fund pays. The price is figured at the discount rate before
    the bill, and those who accept are like those who do not. The paper's plan refuses it.
    """

    lever: Literal["buyout"]


class NewTier(NewProvisions, Dated):
    """Open a tier for new hires. Keys left out are those that they would have had.

    With `rest_paid_as = "dc_member_rate"`, whatever a member used to pay beyond the new
    `member_rate` goes to her account, and `"member_rate"` does the reverse. If her old rate had
    bands, the account takes their mean over today's payroll. Members have the rates of leaving of
    the tier that they would have joined. The paper's plan refuses it.
    """

    lever: Literal["new_tier"]
    name: Name = key(REQUIRED, "The tier's name")
    share: float = share_key(1.0, "Share of new hires who join it")
    rest_paid_as: RestPaidAs | None = key(None, REST_PAID_AS)

    _rest_is_not_given = check(refuse_given_rest)

    @model_validator(mode="before")
    @classmethod
    def _keep_a_given_rate(cls, table: Any) -> Any:
        """So that a setting can give a shipped tier a rate of its own."""
        is_given = isinstance(table, dict) and table.get(str(table.get("rest_paid_as"))) is not None
        return table | {"rest_paid_as": None} if is_given else table


class ReopenPlan(Dated):
    """Give new hires the terms of the last hires who earn a pension or a cash balance.

    Members who were frozen, or hired while it was closed, stay out. The paper's plan refuses it.
    """

    lever: Literal["reopen_plan"]
    share: float = share_key(1.0, "Share of new hires who may join")


class ChangeRetirementAge(Dated):
    """Move every rule of retirement, so that members work for longer or less long.

    Every rule's age and points move. Service moves only in a rule that asks for nothing else. The
    paper's plan refuses it.
    """

    lever: Literal["change_retirement_age"]
    years: int = years_key(REQUIRED, "Years later; negative for sooner", ge=-15, le=15)
    applies_to: Literal["new_hires", "workers"] = key(REQUIRED, "new_hires or workers")
    spares_from_age: int | None = years_key(
        None, "Workers this old at its start keep their rules", ge=21, le=75
    )

    @check
    def _spares_workers(self) -> None:
        if self.spares_from_age is not None and self.applies_to == "new_hires":
            raise InputError(
                "spares_from_age is for today's workers, whom new_hires leaves out",
                "spares_from_age",
            )


AnyLever = (
    ClosePlan
    | FreezeCola
    | ReduceAccruals
    | CutBenefits
    | RaiseRetirementAge
    | ChangeMemberContribution
    | ChangePublicWages
    | SetPublicWageRisk
    | Amend
    | ChangeCola
    | RaisePensions
    | PayLumpSum
    | OfferBuyout
    | NewTier
    | ReopenPlan
    | ChangeRetirementAge
    | FundingLever
)
LEVERS: dict[str, Any] = {
    get_args(kind.model_fields["lever"].annotation)[0]: kind for kind in get_args(AnyLever)
}
AwardLever = RaisePensions | PayLumpSum
HiringLever = NewTier | ClosePlan | ReopenPlan
TieredLever = ChangeCola | NewTier | ReopenPlan | ChangeRetirementAge | OfferBuyout


def start_of(lever: Any, first_year: int) -> int:
    """Its first year, on a plan whose coming year is `first_year`."""
    return getattr(lever, "start", None) or first_year


def needs_tiers(lever: AnyLever) -> str | None:
    """The lever or the key of it that the paper's plan cannot take, if there is one."""
    if isinstance(lever, TieredLever):
        return f"the lever {lever.lever}"
    keys = lever.timing if isinstance(lever, Dated | SetDiscountRate) else []
    if isinstance(lever, AwardLever):
        keys = sorted(lever.given.keys() - {"lever", *PLAIN_AWARD})
    elif isinstance(lever, Amend):
        keys = needing_tiers(lever.given)
    return f"{lever.lever}.{keys[0]}" if keys else None
