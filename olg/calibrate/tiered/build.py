"""Puts one plan's file together from its rows of the Public Plans Data.

- Groups, tiers and later laws come from its law file. Where no source gives the multiplier, it is
  fitted to the reported normal cost. Most groups' shares of members and pay are inferred.
- Members. About 40 plans start from the `shape` of their own census of another year. The others
  start from the workforce that steady hiring would give, and the retirees' ages in two valuation
  reports. Each is then tilted as little as possible to match the reported mean age and service.
  Hires are paid what keeps payroll on its path.
- Deferred members are like Florida's. Where a plan lists everyone who ever left, the vested are
  taken as 16% of those at work.
- Rates of leaving, retirement and merit raises are the plan's own for 15 plans, and otherwise the
  occupation's. Mortality is Pub-2010, improved by MP-2021. A quarter of each pension in pay goes on
  to a spouse, or half for police and firefighters.
- Funding is the law's, and for the rest as PPD reports it: the statutory rate, the lag, smoothing,
  deferred gains, payroll growth and expenses. The year by which today's debt is paid is fitted if
  the stated period is over three years from the one that the required contribution implies.

Members' announced rates already include their part of the coming year's amortization payment, so
`member_share.above` leaves that out. In AZ-SRS, IA-PERS and ME-LOCAL it is set so that the whole
rate is split as the law says.

A COLA tied to prices has its cap and floor. Where a plan banks inflation above the cap, and that
cap is at or under assumed inflation, the raise is fixed. Otherwise it gets a floor, as far below
assumed inflation as the cap is above.
"""

from olg.calibrate import figures
from olg.calibrate.screening import ACTUARIAL, LIABILITY, MARKET
from olg.calibrate.tiered.draft import THOUSANDS, Draft, Source, Table
from olg.calibrate.tiered.funding_rule import funding_rule
from olg.calibrate.tiered.law_files import shipped_law, shipped_name
from olg.calibrate.tiered.members import Members
from olg.calibrate.tiered.sharing import add_past_returns
from olg.calibrate.tiered.terms import add_dated_terms, compiled_terms, groups_of
from olg.errors import InputError
from olg.readers.loading import shipped_states

_OTHER_METHODS = {2.0: "projected unit credit", 3.0: "frozen liability", 4.0: "aggregate"}


def plan_table(draft: Draft) -> Table:
    """The tables of the plan's file, before anything is fitted."""
    plan, year = draft.plan, draft.year
    if plan.state not in shipped_states():
        raise InputError(f"olg has no taxpayers for {plan.state!r:.20}, only for the 50 states.")
    law = shipped_law(shipped_name(plan.id, plan.state))
    compiled = compiled_terms(draft, law)
    groups, later_tiers = groups_of(draft, law, compiled)
    if not plan.state_administered:
        draft.notes.append("It is a local plan, but its taxpayers here are the whole state's.")
    inflation = round(draft.figure("markets.inflation", figures.INFLATION, 0.025), 5)
    growth = round(draft.figure("wages.growth", figures.real_wage_growth, 0.005, 0.005), 4)
    if compiled.get("wage_growth") and draft.sources["wages.growth"].kind == "default":
        growth = compiled["wage_growth"]
        draft.sources["wages.growth"] = Source("reported", "Brookings 2017", 0.003)
    Members(draft, groups, law.plan).fill_in(inflation, growth)
    fund: Table = {
        "discount_rate": draft.discount_rate(),
        "assets": int(round(THOUSANDS * _market_assets(draft), -3)),
        "equity_share": round(draft.figure("plan.equity_share", figures.risky_share, 0.75), 3),
    }
    if method := law.cost_method:
        fund["cost_method"], draft.sources["plan.cost_method"] = method.value, method.source
    table = {
        "format_version": 2,
        "name": plan.name,
        "state": plan.state,
        "year": year,
        "markets": {"inflation": inflation},
        "wages": {"growth": growth},
        "funding": funding_rule(draft, law, (1 + inflation) * (1 + growth) - 1, fund["assets"]),
        "plan": fund,
    }
    add_dated_terms(table, later_tiers + law.enactments(), draft.sources)
    fund["groups"] = [group.table for group in groups]
    limits = [caution for caution in law.cautions if caution in draft.notes]
    table["calibration"] = {
        "state": plan.state,
        "year": year,
        "method": "own census, scaled" if "actives" in groups[0].own else "generic census",
        "ppd_id": plan.id,
        "notes": draft.notes,
        **({"limits_of_law": limits} if limits else {}),
        "reported": _reported(draft, fund),
        "sources": {"reported": f"Public Plans Database (PPD), fiscal {year}"},
    }
    add_past_returns(draft, law, table)
    return table


def _market_assets(draft: Draft) -> float:
    """Thousands of dollars at market value: as reported, or else carried from an earlier year."""
    key = "plan.assets"
    if (value := figures.market_value(draft.used_for(key))) is not None:
        draft.sources[key] = draft.reported
        return value
    returns: list[float] = []
    for row in draft.recent(3):
        if (earned := row.read(figures.YEARLY_RETURN)) is None:
            break
        returns.insert(0, earned)
        if value := figures.market_value(known := row.ago()):
            flow = (known.contrib_tot or 0) - abs(
                known.expense_net or known.expense_TotBenefits or 0
            )
            for earned in returns:
                value = value * (1 + earned) + flow * (1 + earned) ** 0.5
            draft.sources[key] = Source("default", f"PPD {known.year}, with the returns since")
            draft.notes.append(
                f"Its assets are those of {known.year}, carried by the returns since."
            )
            return max(value, 0.0)
    if (value := draft.used_for(key).read(ACTUARIAL)) is None:
        raise InputError(f"it has no {MARKET} or {ACTUARIAL} for {draft.year}. Fill one in.")
    draft.sources[key] = Source("reported", f"PPD {draft.year}: actuarial value")
    draft.notes.append("Its assets are at actuarial value, as no market value is given.")
    return value


def _reported(draft: Draft, plan: Table) -> dict[str, float]:
    liability = THOUSANDS * (draft.used_for("reported.liability").read(LIABILITY) or 0)
    heads = {
        name: sum(x[name]["count"] for x in plan["groups"]) for name in ("actives", "retirees")
    }
    if not 1e3 <= (each := liability / sum(heads.values())) <= 1e7:
        raise InputError(
            f"its liability is ${each:,.0f} a member. Give {LIABILITY} in thousands "
            "of dollars, and members as persons."
        )
    rates = {
        "employer_rate": figures.usual_employer_rate(draft),
        "required_rate": figures.required_rate(draft),
        "normal_cost_rate": draft.used_for("reported.normal_cost_rate").nearby("NormCostRate_tot"),
        "share_in_pay": draft.nearby(figures.retirees_share),
    }
    if method := _OTHER_METHODS.get(draft.ActCostMethCode_GASB or 1):
        del rates["normal_cost_rate"]
        if "cost_method" not in plan:
            draft.notes.append(
                f"Its actuary uses the {method} method, whose normal cost is not comparable with "
                "ours."
            )
    payroll = THOUSANDS * (figures.listed_pay(draft) or 0)
    found = {"liability": round(liability), "payroll": round(payroll), **heads}
    found |= {name: round(rate or 0, 4) for name, rate in rates.items()}
    return {name: figure for name, figure in found.items() if figure}
