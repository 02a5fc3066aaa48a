"""What a worker can be asked."""

import json
import traceback
from collections.abc import Callable
from functools import lru_cache
from typing import Any

from olg.app import all_plans, downloads, plan_answers, studies
from olg.app.cost_answers import OneBasis
from olg.app.scenario import Question, economy_of
from olg.app.uploads import read_upload
from olg.compiled import reporting_compilation
from olg.errors import InputError, OlgError, suggest
from olg.files import plain_json
from olg.law.messages import validate
from olg.notes import Note
from olg.progress import Progress
from olg.studies.cost.projection import CurrentLaw
from olg.studies.key_words import labelled


@lru_cache(4)
def _current_law(economy_key: str, through: int | None) -> CurrentLaw:
    return CurrentLaw(economy_of(economy_key), through)


def _note(question: Question) -> OneBasis:
    today = _current_law(question.economy_key, question.last_year)
    return OneBasis(today, question.reform(), question.basis)


def _cautions(question: Question, _: Progress) -> list[str]:
    today = _current_law(question.economy_key, None)
    return OneBasis(today, question.required_reform(), "assumed").cautions()


def _catalogue(*_: object) -> dict[str, Any]:
    return plan_answers.catalogue() | {"studies": studies.STUDIES, "map": all_plans.state_map()}


_JOBS: dict[str, Callable[[Question, Progress], Any]] = {
    "catalogue": _catalogue,
    "upload": lambda question, _: read_upload(question.files, question.wanted, question.groups),
    "figures": lambda question, _: plan_answers.to_correct(question.plan),
    "describe": lambda question, _: plan_answers.describe(_current_law(question.economy_key, None)),
    "first_note": lambda question, _: _note(question).first_note(),
    "breakdowns": lambda question, _: _note(question).breakdowns(),
    "cautions": _cautions,
    "first_gains": studies.first_gains,
    "study": studies.study,
    "cost_of_one": all_plans.cost_of_one,
    "gains_of_one": all_plans.gains_of_one,
    "commands": lambda question, _: downloads.commands(question),
    "download": downloads.download,
}


def answer(asked: object, progress: Progress) -> Any:
    """The answer to a question from the page."""
    if not isinstance(asked, dict):
        raise InputError("A question is a table of keys.")
    question = validate(Question, asked, "The address")
    if question.job not in _JOBS:
        raise InputError(f"Unknown job {question.job!r:.40}. {suggest(question.job, _JOBS)}")
    with reporting_compilation(progress):
        try:
            return _JOBS[question.job](question, progress)
        except InputError:
            question.blame_a_lever()
            raise


def _in_words(found: Any) -> Any:
    """An answer in whose notes each key has given way to its label."""
    if isinstance(found, dict):
        return {key: _in_words(item) for key, item in found.items()}
    if isinstance(found, list | tuple):
        return list(map(_in_words, found))
    return labelled(found) if isinstance(found, Note) else found


def outcome(question: bytes, progress: Progress) -> dict[str, Any]:
    """What the page is sent: an answer, a refusal of bad input, or a failure."""
    asked = json.loads(question)
    try:
        return {"answer": plain_json(_in_words(answer(asked, progress)))}
    except InputError as error:
        about_a_file = isinstance(asked, dict) and asked.get("wanted") in ("plan", "bill")
        return {
            "refusal": str(error) if about_a_file else labelled(str(error)),
            "places": getattr(error, "places", []),
        }
    except OlgError as error:
        return {"failure": labelled(str(error))}
    except Exception:
        traceback.print_exc()
        return {"failure": "Something went wrong in olg. The window where it was started has more."}
