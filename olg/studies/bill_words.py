"""What a bill does, in the glossary's plain words, with each term "from X to Y"."""

from collections.abc import Iterator, Sequence
from typing import Any

from olg.law.bill_terms import NONE, Move, Provision
from olg.notes import Note
from olg.report.glossary import BILLS
from olg.report.wording import capitalized, listed

INFERRED = "inferred_term"
_SAID_ONCE = (" of pay", " of final pay", " a year")  # as in "from 2% to 3% a year"
_ROUNDING = 1e-12
_MANY_LIMITS = 4
_LONGEST_SENTENCE = 300  # characters


def _word(text: str) -> str:
    """A choice such as level_percent has words of its own."""
    return BILLS["choices"].get(text, text)


def headline(provision: Provision) -> str:
    """When a provision starts, what it is, and whom it reaches."""
    words = BILLS["levers"][provision.lever]
    phrases = words | {key: text for key, text in BILLS["any_lever"].items() if key not in words}
    if provision.details.keys() >= {"retired_from", "retired_before"}:
        phrases["retired_before"] = "but before {}"
    clauses = []
    for key, phrase in phrases.items():
        if detail := provision.details.get(key):
            size = detail.removeprefix("-")
            shown = detail if key == "name" else _word(detail)
            clauses.append(
                phrase.format(shown, size=size, more="more" if size == detail else "less")
            )
    if provision.scope:
        clauses.append(f"in {listed(provision.scope)}")
    return f"From fiscal {provision.start}, {words['does']} {', '.join(clauses)}".strip() + "."


def _verb(*moves: Move) -> str:
    """A term rises or falls only if all its figures that move do so, for everyone."""
    rises = set()
    for move in moves:
        old, new = (getattr(words, "sizes", ()) for words in move[:2])
        if not (old and new):
            return "changes"
        rises |= {b > a for a, b in zip(old, new, strict=True) if abs(b - a) > _ROUNDING}
    return "changes" if len(rises) != 1 else "rises" if True in rises else "falls"


def _from_to(move: Move) -> str:
    pause = ", which is inferred," if move.is_inferred else "," * (", or " in move.old)
    old, new = _differing(_word(move.old), _word(move.new))
    figure, _, unit = old.partition("%")
    if unit in _SAID_ONCE and new.partition("%")[2] == unit:
        old = f"{figure}%"
    return f"from {old}{pause} to {new}"


def _differing(old: str, new: str) -> tuple[str, str]:
    """Of two long lists of limits in brackets, only those that are not in both."""
    old_rule, old_limits = _rule_and_limits(old)
    new_rule, new_limits = _rule_and_limits(new)
    shared = set(old_limits) & set(new_limits)
    if len(shared) < _MANY_LIMITS or any(text.count("(") != 1 for text in (old, new)):
        return old, new

    def without_shared(rule: str, limits: list[str]) -> str:
        own = "; ".join(limit for limit in limits if limit not in shared)
        return f"{rule} ({own})" if own else rule

    new_limits.append("otherwise the same")
    return without_shared(old_rule, old_limits), without_shared(new_rule, new_limits)


def _rule_and_limits(text: str) -> tuple[str, list[str]]:
    rule, _, limits = text.removesuffix(")").partition(" (")
    return rule, limits.split("; ")


def _for(move: Move) -> str:
    return f" for {move.whom}" if move.whom else ""


def _term(label: str, moves: Sequence[Move]) -> list[str]:
    """One sentence if that stays short, and otherwise one for each part of the members."""
    parts = list(map(_clause, moves))
    if (
        len(moves) > 1
        and len({move.new for move in moves}) == 1
        and all(x.old != x.new for x in moves)
    ):
        starts = (_word(x.old) + ", which is inferred," * x.is_inferred + _for(x) for x in moves)
        ends = f"from {'; or '.join(starts)}; to {_word(moves[0].new)}"
        merged = f"{capitalized(label)} {_verb(*moves)} {ends}."
        if len(merged) <= _LONGEST_SENTENCE:
            return [merged]
    return [
        capitalized(f"for {move.whom}, " * bool(move.whom) + f"{label} {part}.")
        for move, part in zip(moves, parts, strict=True)
    ]


def _clause(move: Move) -> str:
    if move.old != move.new:
        return f"{_verb(move)} {_from_to(move)}"
    if move.is_inferred:
        return f"is set at {_word(move.new)}, which is inferred to be the law already"
    return f"stays at {_word(move.old)}"


def in_words(provisions: Sequence[Provision]) -> list[dict[str, Any]]:
    """For each provision a sentence, and more for the terms that it moves."""
    worded = []
    for provision in provisions:
        terms = provision.terms
        # That a new tier lacks what the old one lacked goes without saying.
        said = {key: x for key, x in terms.items() if {m[:3] for m in x} != {(NONE, NONE, False)}}
        sentences = [
            text for key, x in (said or terms).items() for text in _term(BILLS["terms"][key], x)
        ]
        worded.append({"does": headline(provision), "terms": sentences})
    return worded


def inferred_terms(provisions: Sequence[Provision]) -> Iterator[Note]:
    """It opens a result, since the true term may lie on the other side of the bill's."""
    inferred = [
        (BILLS["terms"][key], move)
        for provision in provisions
        for key, moves in provision.terms.items()
        for move in moves
        if provision.sets_terms and move.is_inferred
    ]
    if changed := [(label, move) for label, move in inferred if move.old != move.new]:
        label, move = changed[0]
        more = ", and changes other inferred terms too" * (len(changed) > 1)
        yield Note(
            INFERRED,
            f"The bill takes {label} {_from_to(move)}{_for(move)}{more}. No source confirms "
            "current law here, so even the sign of the bill's effect is in doubt.",
        )
    elif inferred:
        label, move = inferred[0]
        yield Note(
            INFERRED,
            f"The bill leaves {label} at {_word(move.old)}{_for(move)}, which is inferred to be "
            "the law today. No source confirms that, so the bill may do more than is shown.",
        )
