"""Tells the user, before anything is solved, that an input brings Python code with it."""

from olg.errors import notify

# By rule and text, so that a loaded economy is still described by where its code came from.
_PLACES: dict[tuple[str, int], str] = {}


def announce_rule(rule: str, source: str | None, place: str | None = None) -> None:
    """Say that solving runs `rule`, whose code comes from `place`."""
    if source is None:
        place = "the file that it names"
    elif place is None:
        place = _PLACES.get((rule, hash(source)), "the text carried as rule_source")
    else:
        _PLACES[rule, hash(source)] = place
    notify(
        f"The funding rule {rule} is Python code, from {place}. Solving or simulating with it "
        "runs that code, so use only a rule that you trust."
    )
