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
    """A share of entrants from year 1 on get a DC contribution and no pension."""

    lever: Literal["close_plan"]
    dc_rate: float = of_pay_key(0.05, "What the employer pays to a DC account instead")
    share: float = share_key(1.0, "Share of new hires who are left out")
    least_account_rate: float | None = of_pay_key(None, LEAST_ACCOUNT_RATE)


class FreezeCola(RetiredIn, Dated):
    """Index pensions to only part of inflation: for good, for some years, or until funded."""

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
    """Work from year 0 on earns `cut` less pension and a DC contribution. Past service is kept."""

    lever: Literal["reduce_accruals"]
    cut: float = share_key(REQUIRED, "Share of future accruals that is lost")
    dc_rate: float = of_pay_key(0.0, "What the employer pays to a DC account instead")
    applies_to: Literal["all_workers", "new_hires"] = key("all_workers", "Whom it reaches")
    least_account_rate: float | None = of_pay_key(None, LEAST_ACCOUNT_RATE)


class CutBenefits(Dated):
    """Cut workers' whole pension, past service too; by less for those nearer `fades_by_age`."""

    lever: Literal["cut_benefits"]
    cut: float = share_key(REQUIRED, "Share of the pension that is lost")
    fades_by_age: FadingAge | None = key(
        None, "Younger workers bear more, and those this old none", "years"
    )
    dc_rate: float = of_pay_key(0.0, "What the employer pays to a DC account instead")


class RaiseRetirementAge(Dated):
    """A later pension age. The paper's plan prices it as the benefit cut of equal value."""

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
    """Plan members pay `change` more of their wage to the fund, and taxpayers that much less."""

    lever: Literal["change_member_contribution"]
    change: float = of_pay_key(
        REQUIRED, "Change from today, as a share of the wage", ge=-0.2, le=0.3
    )


class ChangePublicWages(Dated):
    """Change public pay for good: by a share, by dollars, or by a share for each age."""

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
    """Change the variances of public workers' wage shocks from year 0 on. Mean pay stays."""

    lever: Literal["set_public_wage_risk"]


class Amend(RetiredIn, Amendments, Dated):
    """Set any keys of a tier."""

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
    """Restore, cap or narrow each tier's COLA, and keep the rest of it."""

    lever: Literal["change_cola"]
    applies_to: Reach = key(REQUIRED, _REACH)


class RaisePensions(RetireeAward, Dated):
    """Raise for good the pensions that are drawn by its start. Later COLAs build on the raise."""

    lever: Literal["raise_pensions"]


class PayLumpSum(RetireeAward, Dated):
    """Pay an extra check to those who draw a pension by its start."""

    lever: Literal["pay_lump_sum"]
    years: int = years_key(1, "Years running in which it is paid", ge=1, le=100)

    @check
    def _is_a_payment(self) -> None:
        if self.share < 0:
            raise InputError("a lump sum's share cannot be negative", "share")


class OfferBuyout(BuyoutOffer, Dated):
    """Offer a lump sum for a deferred pension, or for taking a smaller COLA on retiring."""

    lever: Literal["buyout"]


class NewTier(NewProvisions, Dated):
    """Open a tier for new hires. Keys left out are those that they would have had."""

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
    """Give new hires the terms of the last hires who earn a pension or a cash balance."""

    lever: Literal["reopen_plan"]
    share: float = share_key(1.0, "Share of new hires who may join")


class ChangeRetirementAge(Dated):
    """Move every rule of retirement, so that members work for longer or less long."""

    lever: Literal["change_retirement_age"]
    years: int = years_key(REQUIRED, "Years later; negative for sooner", ge=-15, le=15)
    applies_to: Literal["new_hires", "workers"] = key(REQUIRED, "new_hires or workers")
    spares_from_age: int | None = years_key(
        None, "Workers this old in start keep their rules", ge=21, le=75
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
