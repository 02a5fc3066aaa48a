"""Writes the tables of docs/reference.md from the code: python scripts/docs_tables.py

Whatever stands between a comment such as <!-- keys of Tier --> and <!-- end --> is replaced.
"keys of Change without Tier start" leaves out another schema's keys, and the key `start`.
"about Cola" gives a schema's docstring before its keys.
"""

import ast
import inspect
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

import typer
from markdown_tables import markdown_table
from pydantic.fields import FieldInfo

import olg
import olg.lifecycle
from olg.cli.app import build_app
from olg.commands import COMMANDS
from olg.funding import Rule, closed_forms
from olg.law.base import Section
from olg.law.changes import Dated
from olg.law.funding import POLICIES, Funding
from olg.law.levers import LEVERS
from olg.law.tiered.provisions import NewProvisions
from olg.notes import WARNINGS
from olg.readers.shipped_plans import read_plan, shipped_plans
from olg.report.meanings import KINDS, defined, tables_of
from olg.resources import read_shipped
from olg.studies.study import SHARED

REFERENCE = Path(__file__).parents[1] / "docs/reference.md"
_GENERATED = re.compile(r"<!-- (?P<request>.+) -->\n(?s:.*?)<!-- end -->")
# By the folder whose code makes the note. The first that fits counts.
_SUBJECTS = {
    "readers": "Reading a table",
    "papers": "Replications",
    "studies/design": "Designs",
    "studies/sweep": "Many runs",
    "studies/cases": "Many runs",
    "studies/matrix": "Many runs",
    "studies/preferences": "The fit of preferences",
    "studies/fund": "Funding rules",
    "studies/sustainability": "Funding rules",
    "funding": "Funding rules",
    "": "Plans, bills and their results",
}
_RULE_METHODS = (
    *("initial_state", "decide", "advance", "reserve"),
    *("raises", "member_rate", "amortization"),
)
_PPD = {
    "identity": "Required, to name a plan",
    "required": "Required, with `MktAssets_net` or `ActAssets_GASB`",
    "optional": "Used where present",
    "for_tiers": "Also used by `--plans`",
}
_SHARING = {
    "cola.return_share": "The raise follows returns",
    "cola.cap_by_return": "It is capped by returns",
    "cola.cap_by_funded_ratio": "It is capped by the funded ratio",
    "cola.share_by_funded_ratio": "Only part is paid at a low funded ratio",
    "cola.set_by_rule": "It steps with the funding rule",
    "member_share.of_amortization": "Members share the amortization payment",
    "member_share.of_normal_cost": "They share a bill's change in normal cost",
    "member_share.of_return_shortfall": "They share returns that miss the assumption",
    "member_share.set_by_rule": "Their rate steps with the funding rule",
}


def _as_code(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def _sentence(text: str | None) -> str:
    return f"{text.removesuffix('.')}." if text else ""


def schemas(base: type[Section] = Section) -> Iterator[type[Section]]:
    """Every table of keys that a user can write."""
    for schema in base.__subclasses__():
        if schema.__module__.startswith(("olg.law.", "olg.lifecycle.")):
            yield schema
            yield from schemas(schema)


def _parts(annotation: Any) -> Iterator[Any]:
    """A type, and every type and constraint within it."""
    yield annotation
    for inner in (*get_args(annotation), *getattr(annotation, "metadata", ())):
        yield from _parts(inner)


def _number(value: float) -> str:
    if abs(value) >= 1e9:
        return f"{value:.0e}".replace("+", "")
    return f"{value:,.0f}" if abs(value) >= 10_000 else f"{value:g}"


def _allowed(field: FieldInfo) -> str:
    parts = list(_parts(field.annotation))
    words = [word for part in parts if get_origin(part) is Literal for word in get_args(part)]
    if words and isinstance(words[0], str):
        return _as_code(words)
    extra: Any = field.json_schema_extra or {}
    limits = {"ge": extra.get("lowest"), "gt": None, "le": extra.get("highest")}
    for name in limits:
        values = {getattr(rule, name, None) for rule in (*field.metadata, *parts)} - {None}
        if len(values) == 1:  # a list of pairs has two ranges, which its meaning explains
            limits[name] = values.pop()
    lowest, above, highest = (x if x is None else _number(x) for x in limits.values())
    if lowest:
        span = f"{lowest} to {highest}" if highest else f"{lowest} or more"
    else:
        span = above and (f"over {above} to {highest}" if highest else f"over {above}")
    return ", ".join(filter(None, (span, extra.get("unit"))))


def _default(value: Any) -> str:
    if isinstance(value, bool):
        return f"`{str(value).lower()}`"
    if isinstance(value, str):
        return f"`{value}`" if value else ""
    if isinstance(value, tuple):
        return f"`{list(value)}`" if value else ""
    return _number(value) if isinstance(value, int | float) else ""


def _keys(schema: type[Section], left_out: Iterable[str] = ()) -> str:
    rows = [
        (
            f"`{key}`",
            "required" if field.is_required() else _default(field.default),
            _allowed(field),
            _sentence(field.description),
        )
        for key, field in schema.model_fields.items()
        if key not in left_out
    ]
    return markdown_table(("Key", "Default", "Allowed", "Meaning"), rows) if rows else ""


def _about(schema: type[Section]) -> str:
    paragraphs = (inspect.getdoc(schema) or "").split("\n\n")
    return "\n\n".join(" ".join(paragraph.split()) for paragraph in paragraphs)


def _by_name() -> dict[str, type[Section]]:
    return {schema.__name__: schema for schema in schemas()}


def _keys_of(name: str, left_out: list[str]) -> str:
    by_name = _by_name()
    keys = [key for word in left_out for key in getattr(by_name.get(word), "model_fields", [word])]
    return _keys(by_name[name], keys)


def _keys_by_policy() -> str:
    rows = []
    for policy in POLICIES:
        used = Funding.model_construct(policy=policy).settings_in_use() - {"policy"}
        rows.append((f"`{policy}`", _as_code(key for key in Funding.model_fields if key in used)))
    return "\n" + markdown_table(("`policy`", "Uses"), rows)


def _shipped_bills() -> str:
    bills = olg.reforms_table().itertuples()
    return markdown_table(
        ("Name", "What it does"), ((f"`{b.reform}`", b.description) for b in bills)
    )


def _levers() -> str:
    sections = []
    for name, lever in sorted(LEVERS.items()):
        text, _, details = _about(lever).partition("\n\n")
        shared = [key for key in Dated.model_fields if key in lever.model_fields]
        if shared:
            text += f" It also takes {_as_code(shared)}."
        if issubclass(lever, NewProvisions):
            text += " The [keys of a tier](#plangroupstiers) are listed above."
            shared += NewProvisions.model_fields
        keys = _keys(lever, ["lever", *shared])
        sections.append(f"\n### `{name}`\n\n{text}\n\n{details}\n\n{keys}")
    return "".join(sections)


def _leaf_commands(command: Any, name: str) -> Iterator[tuple[str, Any]]:
    if not hasattr(command, "commands"):
        yield name, command
    for word, inner in sorted(getattr(command, "commands", {}).items()):
        yield from _leaf_commands(inner, f"{name} {word}")


def _flags(options: Iterable[Any]) -> str:
    rows = []
    for option in options:
        flags = [flag for flag in (*option.opts, *option.secondary_opts) if flag.startswith("--")]
        words = filter(None, (" / ".join(flags), option.metavar))
        default = "" if option.default is False else _default(option.default)
        rows.append(
            (f"`{' '.join(words)}`", "required" if option.required else default, option.help)
        )
    return markdown_table(("Argument", "Default", "Meaning"), rows) if rows else ""


def _commands() -> str:
    shared_helps = {flag.help for flag in SHARED.values() if not flag.positional}
    shared = {}
    sections = []
    for name, command in _leaf_commands(typer.main.get_command(build_app()), "olg"):
        options = [option for option in command.params if not option.hidden]
        common = {o.opts[0]: o for o in options if o.help in shared_helps or o.name == "json"}
        shared = common | shared
        text = command.help.partition("\n")[0]
        if study := COMMANDS.get(name.removeprefix("olg ")):
            text += f" In Python it is `olg.{study[1].rpartition('.')[2]}`."
        if common:
            text += f" It takes {_as_code(common)}."
        table = _flags(option for option in options if option.opts[0] not in common)
        sections.append(f"\n### `{name}`\n\n{text}\n\n{table}")
    return _flags(shared[flag] for flag in sorted(shared)) + "".join(sections)


def _note_codes() -> str:
    """The first argument of each `Note(...)` or `.note(...)`, which may be a named constant."""
    package = Path(olg.__file__).parent
    sources = {path: path.read_text(encoding="utf-8") for path in sorted(package.rglob("*.py"))}
    constants = dict(re.findall(r'^([A-Z_]+) = "(\w+)"$', "\n".join(sources.values()), re.M))
    codes = defaultdict(set)
    for path, source in sources.items():
        place = path.relative_to(package).as_posix()
        subject = next(words for folder, words in _SUBJECTS.items() if place.startswith(folder))
        for call in ast.walk(ast.parse(source)) if "ote(" in source else ():
            if isinstance(call, ast.Call) and re.search(r"^Note$|\.note$", ast.unparse(call.func)):
                for node in ast.walk(call.args[0]) if len(call.args) > 1 else ():
                    code = constants.get(getattr(node, "id", ""), getattr(node, "value", None))
                    if isinstance(code, str) and code not in WARNINGS:
                        codes[subject].add(code)
    rows = [(subject, _as_code(sorted(codes[subject]))) for subject in sorted(codes)]
    warnings = ("Warnings that a figure cannot be relied on", _as_code(WARNINGS))
    return markdown_table(("About", "Codes"), [warnings, *rows])


def _results() -> str:
    blocks = []
    for kind, study in KINDS.items():
        blocks.append(f"\n### Results of `olg {study['command']}`" if study["command"] else "")
        if lenders := [f"olg {KINDS[other]['command']}" for other in study.get("borrows", ())]:
            blocks.append(f"Names that are not defined here are as in {_as_code(lenders)}.")
        for name, table in tables_of(kind).items():
            title = {"summary": "JSON", "columns": "Tables"}.get(name, f"`{name}`")
            title = title.replace("`summary.", "JSON, within `") + "†" * ("optional" in table)
            rows = [
                (_as_code(names.split()).replace("?`", "`†"), text)
                for names, text in defined(table).items()
            ]
            blocks.append(f"**{title}.** {table['about']}".strip())
            blocks.append(markdown_table(("Name", "Meaning"), rows) if rows else "")
    return "\n\n".join(blocks)


def _functions(owner: Any, names: Iterable[str]) -> str:
    rows = []
    for name in names:
        function = getattr(owner, name)
        arguments = [x for x in inspect.signature(function).parameters if x != "self"]
        text = " ".join((inspect.getdoc(function) or "").split())
        rows.append((f"`{name}({', '.join(arguments)})`", text))
    return markdown_table(("Call", "Gives"), rows)


def _closed_forms() -> str:
    functions = inspect.getmembers(closed_forms, inspect.isfunction)
    own = [x for x, f in functions if f.__module__ == closed_forms.__name__ and x[0] != "_"]
    return f"{inspect.getdoc(closed_forms)}\n\n{_functions(closed_forms, own)}"


def _plan_columns() -> str:
    columns = read_shipped("ppd_columns.toml")
    return markdown_table(("Use", "Columns"), ((x, _as_code(columns[k])) for k, x in _PPD.items()))


def _keys_in_use(table: Any, within: str = "") -> Iterator[str]:
    """Each key that is given something, at any depth, after that of the table which holds it."""
    for item in table if isinstance(table, list) else ():
        yield from _keys_in_use(item, within)
    for key, value in table.items() if isinstance(table, dict) else ():
        if value:
            yield from (f"{within}.{key}", *_keys_in_use(value, key))


def _plans_sharing_risk() -> str:
    plans = {name: read_plan(name) for name in shipped_plans()}
    used = {name: set(_keys_in_use([x["plan"], x.get("later_laws")])) for name, x in plans.items()}
    rows = (
        (what, f"`{key}`", _as_code(name for name in used if key in used[name]))
        for key, what in _SHARING.items()
    )
    return markdown_table(("For some or all members", "Key", "Plans"), rows)


_WRITERS = {
    "methods of a rule": lambda: _functions(Rule, _RULE_METHODS),
    "closed forms": _closed_forms,
    "columns of PPD": _plan_columns,
    "plans that share risk": _plans_sharing_risk,
    "list of plans": lambda: _functions(olg, ["plans"]),
    "results": _results,
    "keys by policy": _keys_by_policy,
    "shipped bills": _shipped_bills,
    "levers": _levers,
    "commands": _commands,
    "note codes": _note_codes,
}


def _generated(match: re.Match[str]) -> str:
    request = match["request"]
    if request.startswith("keys of "):
        name, _, left_out = request.removeprefix("keys of ").partition(" without ")
        text = _keys_of(name, left_out.split())
    elif request.startswith("about "):
        name = request.removeprefix("about ")
        text = f"{_about(_by_name()[name])}\n\n{_keys_of(name, [])}"
    else:
        text = _WRITERS[request]()
    return f"<!-- {request} -->\n{text}\n<!-- end -->"


def rewritten(page: str) -> str:
    """The page, with its tables as the code has them."""
    return re.sub(r"\n{3,}", "\n\n", _GENERATED.sub(_generated, page))


if __name__ == "__main__":
    REFERENCE.write_text(rewritten(REFERENCE.read_text(encoding="utf-8")), encoding="utf-8")
