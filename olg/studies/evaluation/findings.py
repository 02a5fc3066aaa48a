"""An evaluation in a few plain sentences."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from olg.notes import codes
from olg.report.numbers import NEGLIGIBLE, NEGLIGIBLE_DOLLARS, money
from olg.report.wording import TOO_CLOSE, listed, moves, too_close
from olg.studies.bill_words import INFERRED
from olg.studies.cost.first_page import FIRST_PAGE

if TYPE_CHECKING:
    from olg.studies.evaluation.result import Evaluation


class Headline(NamedTuple):
    """Whose gain a key of `welfare_pct` is."""

    generation: str
    sector: str
    people: str


GROUPS = {
    "public": Headline("workers", "public", "today's members at work"),
    "retirees": Headline("retirees", "public", "retirees"),
    "deferred": Headline("deferred", "public", "deferred members"),
    "new_hires": Headline("entrants", "public", "those hired in the next 45 years"),
    "private": Headline("workers", "private", "taxpayers now at work"),
    "statewide": Headline("workers", "both", "all of today's workers together"),
}
_CAUSES = {
    "benefits": "the change in pensions",
    "benefit_risk": "the change in the risk and reward of terms that follow the fund",
    "pay": "the change in pay and contributions",
    "tax_level": "the change in the mean tax",
    "tax_risk": "the change in tax risk",
    "interaction": "the way that the changes interact",
}


def _digits(percent: float) -> int:
    return 2 if abs(percent) >= 0.1 else 3


def _size(percent: float) -> str:
    return f"{abs(percent):.{_digits(percent)}f}%"


def _verb(amount: float) -> str:
    return "gain" if amount > 0 else "lose"


def outcome(percent: float, dollars: float | None = None) -> str:
    """What a group does, as in "lose 1.92% ($5.94bn)"."""
    if abs(percent) < NEGLIGIBLE:
        return "neither gain nor lose"
    if dollars is None or abs(dollars) <= NEGLIGIBLE_DOLLARS:  # new hires' taxes count elsewhere
        return f"{_verb(percent)} {_size(percent)}"
    # People do not value money as the market does, so they can point the other way.
    against = "" if dollars * percent >= 0 else f"though at market value they {_verb(dollars)} "
    return f"{outcome(percent)} ({against}{money(abs(dollars))})"


def change(percent: float) -> str:
    """As in "a loss of 7.66%"."""
    if abs(percent) < NEGLIGIBLE:
        return "no change"
    return f"a {'gain' if percent > 0 else 'loss'} of {_size(percent)}"


def findings(result: "Evaluation") -> list[str]:
    """Who gains, who loses, by how much and why; then the budget, and any doubt."""
    parts = (_headlines, _ages_and_cause, _everyone_else, _budget, _doubts)
    texts = [text for part in parts if (text := " ".join(part(result)))]
    if doubts := [note for note in result.notes if codes([note]) == [INFERRED]]:
        texts[0] = f"If the inference is right, {texts[0][0].lower()}{texts[0][1:]}"
    return [*doubts, *texts]


def _headlines(result: "Evaluation") -> Iterator[str]:
    generations = result.generations.itertuples()
    dollars = {(row.generation, row.sector): row.market_dollars for row in generations}
    ranges = result.summary.get("welfare_range_pct")
    for key, gain in result.headlines.items():
        generation, sector, people = GROUPS[key]
        low, high = ranges[key] if ranges else (0, 0)
        reach = max(-low, high)
        lowest, highest = (f"{end:+.{_digits(reach)}f}%" for end in (low, high))
        span = f"{lowest} to {highest}"
        if too_close(low, high):
            yield f"For {people} it is {TOO_CLOSE}: {span}."
        else:
            verdict = outcome(gain, dollars.get((generation, sector)))
            in_range = (
                f", in a range of {span}" if reach >= NEGLIGIBLE and lowest != highest else ""
            )
            yield f"{people.capitalize()} {verdict}{in_range}."
    unit = "Percentages are of what people can spend in every remaining year of life"
    yield f"{unit}; dollars are a group's total, at market value." if dollars else f"{unit}."
    if ranges:
        yield "Ranges are over preferences, wage risk and Social Security records."


def _ages_and_cause(result: "Evaluation") -> Iterator[str]:
    by_age = result.summary["welfare_pct_by_age"]
    sector = max(by_age, key=lambda name: max(map(abs, by_age[name].values()), default=-1))
    gains = by_age[sector]
    worst = min(gains, key=gains.get)
    best = max(gains, key=gains.get)
    if gains[best] - gains[worst] >= 2 * NEGLIGIBLE:
        yield (
            f"Among {sector} workers the effect runs from {change(gains[worst])} at age {worst} "
            f"to {change(gains[best])} at age {best}."
        )
    forces = [
        f"{_CAUSES[max(parts, key=lambda cause: abs(parts[cause]))]} for {sector} workers"
        for sector, parts in result.summary.get("decomposition", {}).items()
        if abs(result.summary["welfare_pct"][sector]) >= NEGLIGIBLE
    ]
    if forces:
        yield f"The largest force is {', and '.join(forces)}."


def _everyone_else(result: "Evaluation") -> Iterator[str]:
    summary = result.summary
    if summary["workers_only"]:
        yield "Retirees and later generations were not counted, so costs passed on look free."
        return
    generations = list(result.generations.itertuples())
    entrants = [
        f"{row.sector} workers {outcome(row.gain_pct)}"
        for row in generations
        if row.generation == "entrants"
        and (row.sector == "private" or "new_hires" not in summary["welfare_pct"])
    ]
    yield f"Of those who start work in the next 45 years, {listed(entrants)}."
    later = summary["left_to_later_generations"]
    if abs(later) > NEGLIGIBLE_DOLLARS:
        yield f"Generations after them {_verb(later)} {money(abs(later))} at market value."
    stranded = summary.get("stranded_in_fund", 0.0)
    if abs(stranded) > max(0.01 * abs(later), NEGLIGIBLE_DOLLARS):
        yield (
            f"{money(abs(stranded))} {'more' if stranded > 0 else 'less'} ends up stranded in the "
            "fund, beyond the cost of all its benefits: the state may not withdraw it."
        )
    if "market_value" in summary:  # an earlier result's verdict turned on the timing of taxes
        yield from _compensation(summary["compensation"])


def _compensation(test: Mapping[str, Any]) -> Iterator[str]:
    if max(test["winners_dollars"], -test["losers_dollars"]) <= NEGLIGIBLE_DOLLARS:
        return
    verdict = {
        True: "so the winners could compensate the losers",
        False: "so the winners could not compensate the losers",
        None: "which is too close to say whether the winners could compensate the losers",
    }[test["winners_could_compensate_losers"]]
    yield (
        "From the new pay and pensions alone, however they are paid for, winners gain "
        f"{money(test['winners_dollars'])} and losers lose {money(-test['losers_dollars'])}, "
        f"{verdict}."
    )


def _budget(result: "Evaluation") -> Iterator[str]:
    if content := result.summary.get(FIRST_PAGE):
        yield content["findings"][0]
    old = result.summary["baseline"]
    new = result.summary["reform"]
    yield (
        f"The plan's liability {moves(old['liability'], new['liability'], '$')}, and this year's "
        "wage tax, which pays for public salaries and pensions, "
        f"{moves(old['tax_rate'], new['tax_rate'], '.2%')}."
    )


def _doubts(result: "Evaluation") -> Iterator[str]:
    if not result.summary["diagnostics"]["clean"]:
        yield "Some accuracy checks failed: run at a finer accuracy before citing this."
    errors = result.summary.get("numerical_error", {})
    for group, percent in result.summary["welfare_pct"].items():
        if errors.get(f"welfare_pct.{group}", 0) > abs(percent) >= NEGLIGIBLE:
            yield f"The figure for {GROUPS[group].people} is within its numerical error of zero."
