"""What a fiscal note says."""

import math
from collections.abc import Iterator

from olg.law.earlier_laws import statutory_rate
from olg.report.glossary import GLOSSARY, Glossary
from olg.report.numbers import money
from olg.report.wording import listed, moves
from olg.studies.cost.budget import (
    BESIDE_THE_PENSION,
    BUDGET_YEARS,
    NO_DOLLARS,
    SHARE_OF_PAY,
    Comparison,
    is_any,
)
from olg.studies.own_settings import WITHOUT_THE_BILL

_NO_RATE = 0.00005  # what rounds to 0.00%
_LONGEST_PERIOD = 50  # years; a later date of full funding turns on rounding
_BESIDE_THE_PENSION = {
    "deposits": "deposits",
    "dc_contributions": "DC accounts",
    "payroll_tax": "Social Security tax",
    "pay_raises": "pay",
    "bond_service": "bond service",
}


def glossary_for(own_rule: bool, last_year: int, last_hire: int) -> Glossary:
    """Totals name their last year. Under a rule of the user's, the baseline is not current law."""
    labels = {
        "employer_rate_needed": f"Rate to fund it by {last_year}",
        "total_required_cost": f"Required through {last_year}",
        "total_employer_cost": f"Employers pay through {last_year}",
        "final_unfunded_liability": f"Unfunded after {last_year}",
        "final_benefit_cost_rate": f"Employers' normal and DC cost after {last_year}",
        "total_member_contributions": f"Members pay through {last_year}",
        "later_hires": f"To those hired through {last_hire}",
        "final_funded_ratio": f"Funded after {last_year}",
    }
    if not own_rule:
        return Glossary(labels)
    labels |= {
        "baseline": WITHOUT_THE_BILL,
        "baseline_rate": f"{WITHOUT_THE_BILL}, of payroll",
        "baseline_funded": f"{WITHOUT_THE_BILL}, funded",
    }
    return Glossary(labels, names={"baseline": WITHOUT_THE_BILL})


def title(plan: str, bill: str | None, own_rule: bool) -> str:
    subject = f"Fiscal note: {bill}, in {plan}" if bill else plan
    if own_rule:
        return f"{subject} under your funding rule"
    return subject if bill else f"{subject} under current law"


def _differs(dollars: float) -> str:
    if not is_any(dollars):
        return "unchanged"
    return f"{money(abs(dollars))} {'higher' if dollars > 0 else 'lower'}"


def _of_pay(share: float) -> str:
    if math.isnan(share):
        return ""
    size = abs(share)
    return f", or {size:.2%} of pay" if size >= _NO_RATE else ", or under 0.01% of pay"


def _sums(books: Comparison) -> str:
    word = _differs if books.subject == "change" else money
    parts = []
    is_idle = not is_any(books.flows[books.subject][books.leads][: books.spans[-1]])
    for years in books.spans[-1:] if is_idle else books.spans:
        total, present = books.total(books.leads, years)
        worth = f" ({word(present)} in present value)" * is_any([total, present])
        parts.append(f"{word(total)} through {books.fiscal_years[years - 1]}{worth}")
    return ", and ".join(parts)


def cost(books: Comparison, in_doubt: bool, terms_move: bool) -> str:
    """The cost that leads: in the year that stands for the bill, and added up."""
    place = books.lead_year
    changes = books.flows["change"]
    dollars = changes[books.leads][place]
    is_required = books.leads == "required_cost"
    # Paying later, or measuring anew, is no saving and no cost.
    is_new_measure = books.new.economy.plan.discount_rate != books.old.economy.plan.discount_rate
    if books.only_funding and (dollars < 0 or is_new_measure):
        verb = "requires employers to pay" if is_required else "has employers pay"
        effect = f"{verb} {money(abs(dollars))} {'more' if dollars > 0 else 'less'}"
    else:
        effect = f"{'costs' if dollars > 0 else 'saves'} employers {money(abs(dollars))}"
    if dollars * books.total(books.leads)[1] < 0:
        effect = f"at first {effect}"
    effect += f" in fiscal {books.fiscal_years[place]}"
    effect += _of_pay(books.share_of_pay("change", books.leads)[place])
    others = [words for key, words in _BESIDE_THE_PENSION.items() if is_any(changes[key][place])]
    if not is_any(dollars):
        effect = "does not at first change what employers are required to pay"
        if not is_any(changes[books.leads]):
            effect = "does not change what employers are required to pay"
        if is_any(changes["benefits"]) and not is_any(books.flows["reform"][books.leads][place]):
            effect += ", as the plan's surplus covers all that they would owe"
    elif is_required:
        effect += ". That is the change in their required contribution"
        effect += f", and in what they spend on {listed(others)}" * bool(others)
    ifs = ["the inference is right"] * in_doubt + ["every year goes as assumed"] * terms_move
    opening = f"If {listed(ifs)}, the bill" if ifs else "The bill"
    return f"{opening} {effect}. {_later_cost(books)}Added up, their cost is {_sums(books)}."


def _later_cost(books: Comparison) -> str:
    """The last year's, where the first years would mislead: it turns, or it more than doubles."""
    last = books.years - 1
    shares = books.share_of_pay("change", books.leads)
    first = shares[books.lead_year]
    is_larger = abs(shares[last]) > abs(first) * (2 if shares[last] * first > 0 else 1) + _NO_RATE
    if not is_larger:
        return ""
    dollars = books.flows["change"][books.leads][last]
    return (
        f"By {books.fiscal_years[last]} their yearly cost is {_differs(dollars)}"
        f"{_of_pay(shares[last])}. "
    )


def members_part(books: Comparison) -> str:
    """How far current law's `member_share` moves the mean rate of those who have one."""
    before, after = (
        {rule for plan in law.plans for rule in plan.fund.budget.share_rules}
        for law in books.laws.values()
    )
    if after - before:  # the bill's own terms say what they pay
        return ""
    steps = []
    for place in dict.fromkeys([books.lead_year, max(books.lead_year, books.years - 1)]):
        (old, old_payroll), (new, payroll) = (x.shared[:, place] for x in books.laws.values())
        change = payroll and old_payroll and new / payroll - old / old_payroll
        if abs(change) >= _NO_RATE:
            way = "up" if change > 0 else "down"
            steps.append(f"{way} {abs(change):.2%} of pay in {books.fiscal_years[place]}")
    opening = "Members' rate follows the plan's cost, which moves it"
    return f"{opening} {', and '.join(steps)}." if steps else ""


def beside_the_fund(books: Comparison) -> str:
    """Why the fund's rate falls while employers pay more, as under a hybrid; otherwise empty."""
    old, new = (each.figures["employer_rate_needed"] for each in books.laws.values())
    sums = {key: books.total(key)[0] for key in BESIDE_THE_PENSION}
    outside = sum(sums.values())
    pay_more = any(books.total(key)[0] >= NO_DOLLARS for key in SHARE_OF_PAY)
    if not (pay_more and new < old - _NO_RATE and outside >= NO_DOLLARS):
        return ""
    uses = listed([_BESIDE_THE_PENSION[key] for key, x in sums.items() if x >= NO_DOLLARS])
    return (
        f"The level rate that would fund the plan {moves(old, new, '.2%')} of pay, but that counts "
        f"only what goes to the fund. Employers also pay {money(outside)} more for {uses} through "
        f"{books.last_year}."
    )


def collected(books: Comparison) -> str:
    """What the law has employers pay beside what is required, and the debt that is left."""
    place = books.lead_year
    changes = books.flows["change"]
    old, new = books.laws.values()
    year = books.fiscal_years[place]
    before, after = ([statutory_rate(plan.economy, year) for plan in x.plans] for x in (old, new))
    gap = new.series["employer_rate"][place] - old.series["employer_rate"][place]
    if books.leads == "employer_cost":
        paid = "The bill changes how the plan is paid for, and not what it promises."
    elif not is_any(
        (changes["employer_cost"] - changes["required_cost"])[: max(books.years, place + 1)]
    ):
        moves = "changes by the same" if is_any(changes["employer_cost"]) else "is unchanged too"
        paid = f"What the law collects from them {moves}."
    elif before == after and None not in after and abs(gap) < _NO_RATE:
        rate = "as it is" if new.parts else f"at {after[0]:.2%} of pay"
        paid = (
            f"The law sets their rate, and the bill leaves it {rate}, so what "
            "the fund collects from them moves only with payroll."
        )
        rules = (part.economy.funding for part in new.plans)
        if any(rule.catch_up or rule.adjustment for rule in rules):
            later = _differs(books.total("employer_cost")[0])
            paid = (
                f"The law sets their rate, and the bill leaves it {rate} for now. But the rate is "
                "taken to follow what is required, in time, so what they pay through "
                f"{books.last_year} is {later}."
            )
    else:
        paid = (
            f"What the law has them pay in {year} is {_differs(changes['employer_cost'][place])}."
        )
    old_debt, new_debt = (each.figures["final_unfunded_liability"] for each in (old, new))
    left, more = "The unfunded liability left", new_debt - old_debt
    if max(old_debt, new_debt) < 0 and is_any(more):
        left, more = "The plan's surplus", -more
    return f"{paid} {left} after {books.last_year} is {_differs(more)}."


def timing(books: Comparison, law_from: int) -> str:
    """Why the first years show no cost; empty if nothing holds it back."""
    parts = []
    if law_from > books.fiscal_years[0]:
        parts.append(f"The bill is law from fiscal {law_from}, and nothing is paid for it sooner.")
    if books.lag and books.leads == "required_cost":
        whose = "Some of the plans set their" if books.old.parts else "The plan sets its"
        parts.append(f"{whose} rates ahead, so the bill reaches them by {law_from + books.lag}.")
    return " ".join(parts)


def _funding_period(books: Comparison, law: str) -> str:
    projection = books.laws[law]
    years = projection.figures["years_to_full_funding"]
    if years is not None and years <= max(_LONGEST_PERIOD, books.years):
        when = f"by the end of {books.fiscal_years[years] - 1}" if years else "now"
        return f"{'every' if projection.parts else 'the'} plan is fully funded {when}"
    plan = "one of the plans" if projection.parts else "the plan"
    if year := projection.figures["fiscal_year_dry"]:
        return f"{plan} runs dry in fiscal {year}"
    # A plan that aims at 90%, or that only nears 100%, is not as badly off as "never" sounds.
    ratio = projection.series["funded_ratio"][books.years]
    return (
        f"{'the pool' if projection.parts else plan} is {ratio:.0%} funded after "
        f"{books.last_year}, with full funding over {_LONGEST_PERIOD} years away"
    )


def _nearly_funded(books: Comparison) -> str:
    """A small debt with a long period of its own moves the date of full funding by many years."""
    sooner, later = (each.figures["years_to_full_funding"] for each in books.laws.values())
    if not (sooner and later) or not sooner + BUDGET_YEARS < later <= _LONGEST_PERIOD:
        return ""
    ratio = books.new.series["funded_ratio"][sooner]
    return f", and {ratio:.1%} funded by the end of {books.fiscal_years[sooner] - 1}"


def standing(books: Comparison, own_rule: bool) -> str:
    """What the bill does to the plan's valuation, and to the date of its full funding."""
    old, new = (each.figures for each in books.laws.values())

    def change(key: str, with_size: bool = False) -> str:
        return moves(old[key], new[key], GLOSSARY.format(key), with_size)

    parts = [
        f"The liability {change('liability', with_size=True)}",
        f"the funded ratio {change('funded_ratio')}",
    ]
    if abs(new["normal_cost_rate"] - old["normal_cost_rate"]) >= _NO_RATE:
        parts.append(f"the cost of each year's new pensions {change('normal_cost_rate')} of pay")
    before, after = (_funding_period(books, law) for law in books.laws)
    baseline = WITHOUT_THE_BILL if own_rule else "Under current law"
    period = f"{baseline} {before}; under the bill {after}{_nearly_funded(books)}."
    return f"{'; '.join(parts)}. " + (f"Either way {before}." if before == after else period)


def without_a_bill(books: Comparison) -> Iterator[str]:
    """The plan as it stands."""
    figures = books.old.figures
    required, paid = (
        money(books.flows["baseline"][key][0]) + _of_pay(books.share_of_pay("baseline", key)[0])
        for key in ("required_cost", "employer_cost")
    )
    collects = "that" if paid == required else paid
    yield (
        f"In fiscal {books.fiscal_years[0]} employers are required to pay {required}, and the law "
        f"collects {collects}. What is required adds up to {_sums(books)}."
    )
    yield (
        f"The liability is {money(figures['liability'])} at {figures['discount_rate']:.2%}, and "
        f"{figures['funded_ratio']:.1%} of it is funded. If that is earned, "
        f"{_funding_period(books, 'baseline')}."
    )
