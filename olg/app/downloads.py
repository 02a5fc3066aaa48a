"""The files that the page offers, and the commands that give its figures."""

import base64
import shlex
from pathlib import Path

from olg.app.scenario import Question
from olg.app.studies import result_of
from olg.progress import Progress
from olg.readers.loading import economy_to_toml, reform_to_toml
from olg.results.result import report_files
from olg.studies.rerun import assignment

_REPORTS = {"cost": "fiscal-note", "evaluate": "who-gains", "member": "one-member"}


def download(question: Question, progress: Progress) -> dict[str, str]:
    """The plan, the bill, or a study's report, as the page saves it."""
    path = Path(f"{question.study}.toml")
    if question.study == "plan":
        content = economy_to_toml(question.own_plan).encode()
    elif question.study == "bill":
        content = reform_to_toml(question.required_reform).encode()
    else:
        result = result_of(question, progress)
        path = Path(f"{_REPORTS[question.study]}.{question.format}")
        content = report_files(result, path, question.format, alone=True)[path]
    return {"name": path.name, "content": base64.b64encode(content).decode()}


def _flags(**options: object) -> list[str]:
    return [f"--{key.replace('_', '-')}={x}" for key, x in options.items() if x is not None]


def commands(question: Question, _: Progress) -> dict[str, str]:
    """For each study, its command. A plan or a bill that does not ship is named by its file."""
    given = {"plan": question.corrections or question.plan, "bill": question.bill}
    inputs = [x if isinstance(x, str) else f"{key}.toml" for key, x in given.items() if x]
    for key, value in question.settings.items():
        inputs += ["--set", assignment(key, value)]
    options = _flags(preferences=question.preferences) + ["--no-range"] * (not question.ranges)
    solving = [*options, f"--accuracy={question.accuracy}"]
    who = _flags(**{key: value for key, value in question.member.items() if key != "status"})
    by_study = {
        "cost": ["cost", *inputs, *_flags(through=question.through)],
        "member": ["member", *inputs, *who, *solving],
    }
    if question.bill:
        by_study["evaluate"] = ["evaluate", *inputs, *solving]
    if question.bill and question.funding is None:  # a rule keeps some of each plan's own keys
        plans = _flags(plans=question.state or "all", accuracy="draft")
        by_study["plans"] = ["sweep", inputs[1], *plans, *options]
    return {study: shlex.join(["olg", *words]) for study, words in by_study.items()}
