"""A regime: an economy with a reform's levers applied."""

from dataclasses import dataclass
from typing import Any, TypeVar

from olg.errors import InputError
from olg.inputs import reform as levers
from olg.inputs.economy import FIRST_AGE, Economy, PensionPlan
from olg.inputs.funding import Funding
from olg.inputs.messages import validate
from olg.inputs.reform import Reform

Lever = TypeVar("Lever")


@dataclass(frozen=True)
class Regime:
    """`economy` has the reform's plan, funding and wage risk; `baseline` is as calibrated."""

    baseline: Economy
    economy: Economy
    reform: Reform

    def levers(self, kind: type[Lever]) -> list[Lever]:
        """The reform's levers of one kind."""
        return [lever for lever in self.reform.levers if isinstance(lever, kind)]

    def lever(self, kind: type[Lever]) -> Lever | None:
        """The reform's one lever of a kind that cannot repeat, if it has it."""
        return next(iter(self.levers(kind)), None)


def baseline_regime(economy: Economy) -> Regime:
    """The economy with no reform."""
    return Regime(economy, economy, Reform(name="Baseline"))


def reform_regime(economy: Economy, reform: Reform) -> Regime:
    """The economy under a reform. Levers that contradict each other are an error."""
    draft = Regime(economy, economy, reform)
    for lever in draft.levers(levers.ChangePublicWages):
        if lever.by_age is not None and len(lever.by_age) != economy.working_years:
            raise InputError(
                f"{reform.name}: change_public_wages.by_age has {len(lever.by_age)} values but "
                f"needs {economy.working_years}. Give one for each age from {FIRST_AGE} to "
                f"{economy.retirement.age - 1}."
            )
    changed = economy.model_copy(update={"plan": _plan(draft), "funding": _funding(draft)})
    if risk := draft.lever(levers.SetPublicWageRisk):
        given = risk.model_dump(exclude={"lever"}, exclude_none=True)
        wages = economy.wages.model_copy(update={f"public_{k}": v for k, v in given.items()})
        changed = changed.model_copy(update={"wages": wages})
    return Regime(economy, changed, reform)


def _plan(regime: Regime) -> PensionPlan:
    plan = regime.baseline.plan.model_dump()
    if discount := regime.lever(levers.SetDiscountRate):
        moved = plan["discount_rate"] + (discount.change or 0.0)
        plan["discount_rate"] = moved if discount.rate is None else discount.rate
    if stocks := regime.lever(levers.SetEquityShare):
        plan["equity_share"] = stocks.share
    if cap := regime.lever(levers.CapSurplus):
        plan["refund_above"] = cap.funded_ratio
    return validate(PensionPlan, plan, f"{regime.baseline.name} under {regime.reform.name}")


def _funding(regime: Regime) -> Funding:
    funding = regime.baseline.funding
    settings: dict[str, Any] = {}
    if commitment := regime.lever(levers.SetCommitment):
        settings["commitment"] = commitment.commitment
    if amortization := regime.lever(levers.SetAmortization):
        given = amortization.model_dump(exclude={"lever"}, exclude_none=True)
        settings |= {f"amortization_{key}": value for key, value in given.items()}
    adopted = regime.lever(levers.SetFundingPolicy)
    for key, value in adopted.funding_settings.items() if adopted else ():
        if settings.setdefault(key, value) != value:
            raise InputError(
                f"{regime.reform.name}: one lever sets {key} to {settings[key]} and "
                f"set_funding_policy sets it to {value}. Keep one."
            )
    if adopted is None and not settings:
        return funding
    try:
        return funding.adopt(adopted.policy if adopted else funding.policy, settings)
    except InputError as error:
        raise InputError(f"{regime.reform.name}: {_blame(regime, settings) or error}") from None


def _blame(regime: Regime, settings: dict[str, Any]) -> str | None:
    """Name the lever whose setting the funding policy has no use for, if that is the trouble."""
    adopted, funding = regime.lever(levers.SetFundingPolicy), regime.baseline.funding
    try:
        ruling = funding.adopt(adopted.policy, adopted.funding_settings) if adopted else funding
    except InputError:
        return None
    for key in sorted(set(settings) - ruling.settings_in_use() - {"amortization_minimum_years"}):
        lever = "set_commitment" if key == "commitment" else "set_amortization"
        return (
            f"the lever {lever} contradicts the funding policy {ruling.policy}, which does not use "
            f"{key}. Remove the lever, or adopt a policy such as arc."
        )
    return None
