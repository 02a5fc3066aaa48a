"""Writes the README beside a result: its text in scripts/pages/, with a run's figures in it."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd
from markdown_tables import markdown_table

from olg.files import write_text

PAGES = Path(__file__).with_name("pages")


def write_readme(folder: Path, **figures: Any) -> None:
    """The page of the folder's name. Its `{names}` are those of the `figures`."""
    text = (PAGES / f"{folder.name}.md").read_text(encoding="utf-8")
    written = f"<!-- Written from scripts/pages/{folder.name}.md. Edit that, and not this. -->\n"
    write_text(folder / "README.md", written + text.format(**figures))


def table(frame: pd.DataFrame, format: str = "") -> str:
    """With its index as the first column, and its floats in that format."""

    def cell(value: Any) -> str:
        return "" if pd.isna(value) else f"{value:{format * isinstance(value, float)}}"

    rows = [list(map(cell, row)) for row in frame.itertuples()]
    header = [str(frame.index.name or ""), *map(str, frame)]
    return markdown_table(header, rows).rstrip()


def bullets(lines: Iterable[str]) -> str:
    return "\n".join(f"- {line}" for line in lines)
