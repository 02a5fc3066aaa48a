"""A run's inputs and their sources, and the command that repeats it."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from olg.law.economy import Economy, Provenance
from olg.law.pool_summary import group_names
from olg.law.reform import Reform
from olg.readers.loading import economy_table
from olg.report.document import Block, Bullets, Code, Section, Table
from olg.report.numbers import cell_text
from olg.studies.cost.first_page import about
from olg.studies.key_words import figure_in_words, key_in_words, label, labelled

if TYPE_CHECKING:
    from olg.studies.evaluation.result import Evaluation

_NOT_SETTINGS = ("calibration", "name", "format_version", "year", "pool", "supplements")
_WHOLE_FROM = 100_000  # six digits of a larger number would need an exponent


def _value(value: Any) -> Any:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float) and abs(value) >= _WHOLE_FROM:
        return cell_text(value)
    if not isinstance(value, list):
        return value
    if len(value) == 1 and isinstance(value[0], int | float):
        return _value(value[0])
    if value and all(isinstance(item, int | float) for item in value):
        return f"{len(value)} values, {cell_text(min(value))} to {cell_text(max(value))}"
    return f"{len(value)} listed" if value else "none"


def _terms(table: dict[str, Any], name: str) -> str:
    def in_words(key: str, value: Any) -> str:
        if isinstance(value, dict):
            return f"({_terms(value, key) or 'none'})"
        return _value(value) if isinstance(value, list) else figure_in_words(key, value)

    return "; ".join(f"{label(key, name)}: {in_words(key, x)}" for key, x in table.items())


def _levers_and_sources(reform: Reform) -> Iterator[str]:
    if not reform.levers:
        yield "The bill has no provision."
    for lever in reform.levers:
        settings = lever.model_dump(
            mode="json", exclude_none=True, exclude={"lever", "rule_source"}
        )
        settings = {
            key: x for key, x in settings.items() if x is not False or key in lever.model_fields_set
        }
        yield f"{label(lever.lever)}. {_terms(settings, lever.lever)}"
    yield from about(reform)


def _settings(economy: Economy) -> Iterator[list[Any]]:
    for plan in economy.pool:
        yield from ([f"{group_names(plan)[0]}: {key}", *rest] for key, *rest in _settings(plan))
    for section, table in economy_table(economy).items():
        if section in _NOT_SETTINGS:
            continue
        fields = type(getattr(economy, section)).model_fields
        for key, value in table.items():
            if key == "rule_source":
                value = "in economy.toml"
            elif isinstance(value, dict):
                value = _terms(value, key) or "none"
            elif isinstance(value, str):
                value = figure_in_words(key, value)
            meaning = (key in fields and fields[key].description) or ""
            yield [_setting(f"{section}.{key}"), _value(value), labelled(meaning)]


def _setting(key: str) -> str:
    """Its label, after its section's. That of a group or a tier says whose it is."""
    section, *inner = key.split(".")
    if len(inner) > 1:
        return key_in_words(key)
    return ": ".join([label(section, "economy"), *(label(name, section) for name in inner)])


def inputs(result: "Evaluation") -> Iterator[Block]:
    yield f"{result.reform.name}. {result.reform.description}".strip()
    yield Bullets(list(_levers_and_sources(result.reform)))
    rows = list(_settings(result.economy))
    header = ["Setting", "Value", "Meaning"]
    yield Table("inputs", "The economy's settings", header, rows, ["", ",.6g", ""], folded=True)
    provenance = result.economy.calibration or Provenance()
    keys: dict[str, list[str]] = {}
    for key, source in provenance.sources.items():
        keys.setdefault(source, []).append(_setting(key))
    if rows := [["; ".join(names), source] for source, names in keys.items()]:
        yield Table("sources", "Sources", ["Figure", "Source"], rows, folded=True)
    if rows := [[_setting(key), " ".join(texts)] for key, texts in provenance.adjustments.items()]:
        caption = "Gaps and outliers in the source data"
        yield Table("adjustments", caption, ["Figure", "Treatment"], rows, folded=True)


def repeating(result: "Evaluation") -> Section:
    """For a reader who has the result's folder."""
    how = f"To repeat the run, use olg {result.summary['olg_version']} inside the result folder:"
    return Section("Running it again", [how, Code(result.command)], about_the_folder=True)
