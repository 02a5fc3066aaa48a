"""The one builder of Markdown tables."""

from collections.abc import Iterable


def markdown_table(header: Iterable[str], rows: Iterable[Iterable[str]], rule: str = "---") -> str:
    """`rule` aligns every column but the first: "--:" is for numbers."""

    def line(cells: Iterable[str]) -> str:
        escaped = (cell.replace("|", r"\|") for cell in cells)
        return "|" + "".join(f" {cell} |" if cell else " |" for cell in escaped) + "\n"

    header = list(header)
    return line(header) + "|---|" + f"{rule}|" * (len(header) - 1) + "\n" + "".join(map(line, rows))
