"""Reads the Society of Actuaries' mortality tables: XTbML files, and their export as CSV or Excel.

A file becomes a title, and one table with the columns `age`, `qx`, `sex` and `status`.
"""

import re
from collections import defaultdict
from collections.abc import Iterable
from xml.etree import ElementTree

from olg.errors import InputError
from olg.readers.tables.source import Cell, Row, simplify, text_of

EXPORT_STARTS = "Table Name:"
_EXPORT_HEADING = "Row\\Column"
_DEATHS = r"mortality|life|cso"
_SEXES = {"female": r"\bfemales?\b", "male": r"\bmales?\b"}
_STATUSES = {  # the first that matches counts
    "disabled": r"\bdisabled\b",
    "survivor": r"\bsurvivors?\b|\bbeneficiar",
    "employee": r"\bemployees?\b|\bnon-?annuitants?\b",
    "retiree": r"\bretirees?\b|\bannuitants?\b",
}


def xtbml_rows(text: str) -> list[Row]:
    """The tables of an XTbML file, whose tags are the export's labels."""
    try:
        nodes = ElementTree.fromstring(text).iter()
    except ElementTree.ParseError as error:
        raise InputError(f"it is not readable XML: {error}. Download it again.") from error
    return _rows(
        (
            node.get("t", node.tag.rpartition("}")[2]),
            (node.text or "").strip() or node.get("id", ""),
        )
        for node in nodes
    )


def exported_rows(rows: Iterable[Row]) -> list[Row]:
    """The tables of an export: lines of a label and its value, then rows of an age and its rate."""
    filled = (row.filled for row in rows)
    return _rows(
        ("AxisName", "Duration") if label == _EXPORT_HEADING and values[1:] else (label, values[0])
        for label, *values in filled
        if values
    )


def _rows(pairs: Iterable[tuple[Cell, Cell]]) -> list[Row]:
    """Each rate is for those whom the latest description names, or else the table's name."""
    facts = defaultdict[str, str](str)
    rows: list[list[Cell]] = []
    for label, value in pairs:
        if value == "":
            continue
        if not re.fullmatch(r"[\d.]+", str(label)):
            _check(simplify(label), text_of(value))
            facts[simplify(label)] = text_of(value)
            continue
        texts = facts["tabledescription"], facts["tablename"]
        if not rows:
            year = re.search(r"Base Year\D*(?:\d\d?, )?\d{4}", texts[0])
            rows = [[f"{texts[1]}. {year[0] if year else ''}"], ["age", "qx", "sex", "status"]]
        sex = next((named[0] for text in texts if len(named := _named(_SEXES, text)) == 1), "")
        status = next((name for text in texts for name in _named(_STATUSES, text)), "")
        rows.append([label, value, sex, status])
    if not rows:
        raise InputError("it holds no table of death rates.")
    return list(map(Row._make, enumerate(rows, 1)))


def _check(label: str, value: str) -> None:
    if label == "contenttype" and not re.search(_DEATHS, value, re.IGNORECASE):
        raise InputError(f"it holds {value!r:.40}, not death rates.")
    if label in ("axisname", "axisdef") and simplify(value) not in ("age", "attainedage"):
        raise InputError(f"it has rates by {value:.60}. Give them by age alone.")
    if label == "scalingfactor" and value not in ("0", "0.0"):
        raise InputError(f"it has a ScalingFactor of {value!r:.20}. Only 0 is read.")


def _named(patterns: dict[str, str], text: str) -> list[str]:
    return [name for name, pattern in patterns.items() if re.search(pattern, text, re.IGNORECASE)]
