"""What a worker can be asked."""

import json
import traceback
from collections.abc import Callable
from typing import Any

from pydantic_core import to_json

from olg.app import all_plans, downloads, plan_answers, studies
from olg.app.catalogue import catalogue
from olg.app.cost_answers import note_of
from olg.app.scenario import Question
from olg.app.uploads import read_upload
from olg.compiled import reporting_compilation
from olg.errors import InputError, OlgError, suggest
from olg.progress import Progress
from olg.studies.key_words import fault_in_words, labelled

_FORMS = {"own", "bill", "member", "funding", "through"}  # a fault's path starts with its form
_JOBS: dict[str, Callable[[Question, Progress], Any]] = {
    "catalogue": lambda *_: catalogue(),
    "upload": read_upload,
    "figures": plan_answers.to_correct,
    "describe": plan_answers.describe,
    "first_note": lambda question, _: note_of(question).first_note(),
    "breakdowns": lambda question, _: note_of(question).breakdowns(),
    "cautions": lambda question, _: note_of(question).warnings(),
    "first_gains": studies.first_gains,
    "study": studies.study,
    "cost_of_one": all_plans.cost_of_one,
    "gains_of_one": all_plans.gains_of_one,
    "commands": downloads.commands,
    "download": downloads.download,
}


def answer(asked: object, progress: Progress) -> Any:
    """The answer to a question from the page."""
    question = Question.model_validate(asked)
    if question.job not in _JOBS:
        raise InputError(f"Unknown job {question.job!r:.40}. {suggest(question.job, _JOBS)}")
    with reporting_compilation(progress):
        return _JOBS[question.job](question, progress)


def outcome(question: bytes, progress: Progress) -> bytes:
    """The JSON that the page is sent: an answer, a refusal of bad input, or a failure."""
    try:
        found = {"answer": answer(json.loads(question), progress)}
        return to_json(found, inf_nan_mode="null", fallback=lambda array: array.tolist())
    except InputError as error:
        places = [
            {"path": fault.path, "message": fault_in_words(fault)}
            for fault in error.faults
            if _FORMS.intersection(fault.path[:1])
        ]
        refusal = places[0]["message"] if places else labelled(str(error))
        found = {"refusal": refusal, "places": places}
    except OlgError as error:
        found = {"failure": labelled(str(error))}
    except Exception:
        traceback.print_exc()
        found = {"failure": "Something went wrong. The window where olg was started has more."}
    return json.dumps(found).encode()
