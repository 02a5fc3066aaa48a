"""Holds olg/report/meanings.toml to results that other tests solve anyway."""

from fnmatch import filter as matching

from olg.report.meanings import about, defined, meaning, tables_of


def _names(result):
    """Those of each table's columns and figures, and the JSON's keys, as meanings.toml has them."""
    names = {
        name: {*table, *(table.get("figure", ()) if name != "numerical_error" else ())}
        for name, table in result.tables.items()
    }
    if result.kind == "replication":  # whose other tables are each paper's own
        return {name: names[name] for name in tables_of(result.kind)}
    printed = result.to_json()
    for part in tables_of(result.kind):
        if part.startswith("summary."):
            names[part] = set(printed[part.removeprefix("summary.")])
    return names | {"summary": set(printed)}


def unexplained(result):
    """What it returns that has no meaning. A key may hold the rows of the table of its name."""
    kind, found = result.kind, _names(result)
    tables = [table for table in result.tables if table in found and not about(kind, table)]
    return tables + [
        f"{table}.{name}"
        for table, names in found.items()
        for name in names
        if not (meaning(kind, table, name) or (table == "summary" and about(kind, name)))
    ]


def never_returned(result):
    """What has a meaning and is missing, although it is not marked as only in some runs."""
    found, lost = _names(result), []
    for table, entries in tables_of(result.kind).items():
        if table in found and len(result.tables.get(table, "rows")):
            always = (x for names in defined(entries) for x in names.split() if x[-1] != "?")
            lost += [f"{table}.{name}" for name in always if not matching(found[table], name)]
        elif table not in found and not entries.get("optional"):
            lost.append(table)
    return lost


def assert_explained(result):
    assert not unexplained(result), f"Add to olg/report/meanings.toml: {unexplained(result)}"
    assert not never_returned(result), f"Take out of meanings.toml: {never_returned(result)}"
