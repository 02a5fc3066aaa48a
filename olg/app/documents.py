"""A study's own `Document` as the page shows it, in the same words and digits as everywhere."""

import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from olg.report.document import Block, Bullets, Section, Table
from olg.report.glossary import Glossary
from olg.report.numbers import GAIN, cell_text
from olg.report.wording import too_close


def is_nothing(text: str) -> bool:
    """Whether a figure, as it is shown, is zero or missing."""
    return not re.search("[1-9]", text)


def page_table(table: Table) -> dict[str, Any]:
    """Its words, its rows of text, and which columns hold numbers."""
    words = {key: getattr(table, key) for key in ("name", "caption", "header", "note")}
    return words | {"rows": table.texts(), "numeric": table.numeric()}


def page_section(section: Section) -> dict[str, Any]:
    """Its heading and blocks: each a paragraph, a list of them, or a table."""

    def on_page(block: Block) -> Any:
        if isinstance(block, Table):
            return page_table(block)
        return block.items if isinstance(block, Bullets) else block

    return {"heading": section.heading, "blocks": list(map(on_page, section.blocks))}


def chart_table(name: str, caption: str, frame: pd.DataFrame, glossary: Glossary) -> dict[str, Any]:
    """A table that the page also draws, so it has its `data` by column."""
    return page_table(glossary.table(name, caption, frame)) | {"data": frame.to_dict("list")}


def page_gain(gain: float, ends: list[float] | None) -> dict[str, Any]:
    """A gain in percent, with its range if that was solved."""
    return {
        "value": gain,
        "text": f"{cell_text(gain, GAIN)}%",
        "range": ends,
        "range_text": " to ".join(f"{cell_text(end, GAIN)}%" for end in ends or ()),
        "too_close": ends and too_close(*ends),
    }


def gain_headlines(gains: Mapping[str, float], summary: Mapping[str, Any]) -> dict[str, Any]:
    """Each group's."""
    ranges = summary.get("welfare_range_pct", {})
    return {group: page_gain(gain, ranges.get(group)) for group, gain in gains.items()}
