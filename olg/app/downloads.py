"""The files that the page offers, and the commands that give its figures."""

import base64
import shlex
import tempfile
from pathlib import Path

from olg.app.scenario import Question, funding_settings, read_plan
from olg.results.result import Result
from olg.studies.rerun import assignment, flags

INPUT_FILES = {"plan": "plan.toml", "bill": "bill.toml"}
_REPORTS = {"cost": "fiscal-note", "gains": "who-gains", "member": "one-member"}


def as_file(name: str, content: bytes) -> dict[str, str]:
    """A file, as the page saves it."""
    return {"name": name, "content": base64.b64encode(content).decode()}


def report_file(result: Result, question: Question) -> dict[str, str]:
    """The result's report or workbook."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"{_REPORTS[question.study]}.{question.format}")
        result.write_report(path, question.format)
        return as_file(path.name, path.read_bytes())


def commands(question: Question) -> dict[str, str]:
    """For each study, its command. A plan or a bill that does not ship is named by its file."""
    given = {"plan": question.plan, "bill": question.bill}
    inputs = [x if isinstance(x, str) else INPUT_FILES[key] for key, x in given.items() if x]
    for key, value in funding_settings(read_plan(question.plan), question.funding).items():
        inputs += ["--set", assignment(key, value)]
    solving = flags({"preferences": question.preferences, "accuracy": question.accuracy})
    solving += ["--no-range"] * (not question.ranges)
    who = flags({key.replace("_", "-"): value for key, value in question.member.items()})
    found = {"cost": ["cost", *inputs], "member": ["member", *inputs, *who, *solving]}
    if question.bill:
        found["gains"] = ["evaluate", *inputs, *solving]
    if question.bill and question.funding is None:  # a rule keeps some of each plan's own keys
        options = {"plans": question.state or "all", "preferences": question.preferences}
        found["plans"] = ["sweep", inputs[1], *flags(options | {"accuracy": "draft"}), "--no-range"]
    return {study: shlex.join(["olg", *words]) for study, words in found.items()}
