"""Fits a table to the width of a printed page."""

from dataclasses import dataclass

from olg.report.document import Table

# In characters
_PADDING = 3
_LONGEST_WORD = 28
_LONGEST_CELL = 600
_MOST_FOR_LABELS = 0.75  # of the width


@dataclass(frozen=True)
class Piece:
    """Some of a table's columns. `widths` are in characters, padding included."""

    header: list[str]
    rows: list[list[str]]
    numeric: list[bool]
    widths: list[float]


def _shortened(text: str) -> str:
    """A row cannot be taller than a page."""
    return text if len(text) <= _LONGEST_CELL else f"{text[:_LONGEST_CELL]} [cut for print]"


def pieces(table: Table, characters: int) -> list[Piece]:
    """The table with long text wrapped or, if still too wide, split with its labels repeated."""
    rows = [list(map(_shortened, row)) for row in table.texts()]
    numeric = table.numeric()
    least = []
    most = []
    for at, name in enumerate(table.header):
        cells = [row[at] for row in rows]
        words = [word for text in (name, *cells) for word in text.split()]
        longest = max(map(len, cells), default=0)
        word = min(max(map(len, words), default=0) + 1, _LONGEST_WORD)
        least.append(_PADDING + max(word, min(longest, 14 if numeric[at] else 18)))
        most.append(max(least[-1], _PADDING + max(longest, min(len(name) + 1, 16))))
    labels = [0]
    words_end = numeric.index(True) if any(numeric) else 1
    # Where its words do not tell a row from the others, its first number does: an age, or a year.
    is_ambiguous = len({tuple(row[:words_end]) for row in rows}) < len(rows)
    for at in range(1, min(words_end + is_ambiguous, len(numeric))):
        if sum(least[: at + 1]) <= _MOST_FOR_LABELS * characters:
            labels.append(at)
    groups = [labels.copy()]
    for at in range(len(labels), len(numeric)):
        if sum(least[other] for other in groups[-1]) + least[at] > characters:
            groups.append(labels.copy())
        groups[-1].append(at)

    def piece(group: list[int]) -> Piece:
        spare = characters - sum(least[at] for at in group)
        share = min(1, spare / max(sum(most[at] - least[at] for at in group), 1))
        return Piece(
            [table.header[at] for at in group],
            [[row[at] for at in group] for row in rows],
            [numeric[at] for at in group],
            [least[at] + share * (most[at] - least[at]) for at in group],
        )

    return [piece(group) for group in groups]
