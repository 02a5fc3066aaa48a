"""Says which of an economy's figures are the user's own, so that none passes for current law."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from olg.law.economy import Economy, Provenance
from olg.law.origins import CORRECTED, SET_BY_USER
from olg.notes import Note, listed
from olg.studies.key_words import key_in_words, keys_in_words

OWN_RULE = "own_funding_rule"
WITHOUT_THE_BILL = "Without the bill"
_ABOUT_THE_PLAN = ("plan", "markets", "wages", "year")
_NO_ASSUMPTIONS = ("plan.use_fitted", "plan.fitted", "plan.employer_shares")


def own_settings(economy: Economy, settings: Iterable[str] = ()) -> list[Note]:
    """Only a calibrated economy records what was set in it. For others, give the `settings`."""
    sources = economy.calibration.sources if economy.calibration else {}
    keys = {*settings, *(key for key, source in sources.items() if source == SET_BY_USER)}
    notes = []
    if any(key.partition(".")[0] == "funding" for key in keys):
        text = (
            "The funding rule is your own choice, and is not current law. It holds with and "
            f"without any bill: {_rule_in_words(economy)}."
        )
        notes.append(Note(OWN_RULE, text))
    others = sorted(
        key
        for key in keys
        if key.partition(".")[0] in _ABOUT_THE_PLAN and not key.startswith(_NO_ASSUMPTIONS)
    )
    if others:
        text = f"You set {keys_in_words(others)} yourself, with and without any bill."
        notes.append(Note("own_assumptions", text))
    if told := "; ".join(_corrections(economy)):
        text = f"Current law here has your corrections, which olg has not checked: {told}."
        notes.append(Note("corrected_figures", text))
    return notes


def _corrections(economy: Economy) -> Iterator[str]:
    """In a pool, one that is not in every plan is led by its plan's name."""
    plans = defaultdict[str, list[str]](list)
    for plan in economy.pool or [economy]:
        record = plan.calibration or Provenance()
        for key in (key for key, source in record.sources.items() if source == CORRECTED):
            plans[" ".join([key_in_words(key), *record.adjustments.get(key, ())])].append(plan.name)
    for told, names in plans.items():
        yield f"in {listed(names)}, {told}" if len(names) < len(economy.pool) else told


def _rule_in_words(economy: Economy) -> str:
    if economy.pool:
        rules = {plan.name: _rule_in_words(plan) for plan in economy.pool}
        if len(set(rules.values())) > 1:
            return "; ".join(f"in {name}, {rule}" for name, rule in rules.items())
    funding = economy.funding
    if funding.policy == "fixed_rate":
        rate = "today's share" if funding.rate is None else f"{funding.rate:.2%}"
        at_first = " at first" if funding.catch_up or funding.adjustment else ""
        return f"employers pay {rate} of payroll{at_first}"
    if funding.policy == "arc":
        return (
            f"employers pay {100 * funding.commitment:g}% of what the actuary requires, with any "
            f"shortfall amortized over {funding.amortization_years} years"
        )
    return f"employers pay by the {funding.policy.replace('_', ' ')} rule"
