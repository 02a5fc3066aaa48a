"""Ranks the shipped plans by how well they answer to what someone typed."""

import math
import re
from collections import Counter
from difflib import SequenceMatcher
from functools import cache

from olg.resources import data_directory, read_shipped

_JOINING = {"of", "in", "the", "for", "and", "or", "s", "plan", "pension", "retirement", "system"}
# Words that stand for one another in plans' names.
_KINDS = (
    {"teacher", "trs", "strs", "school", "educational", "educator"},
    {"police", "fire", "firefighter", "safety", "trooper", "leoff", "lecos"},
    {"pers", "ers", "sers", "employee", "worker", "public"},
    {"local", "municipal", "county", "city"},
    {"university", "universitie", "professor", "college"},
)
_STATE = 6.0  # a state's whole name outweighs any one word
_WHOLE_NAME = 10.0
_ALIKE = 0.55  # the least likeness of a word that a name is taken to have
_TYPO = 0.75  # the least likeness of two spellings


def _words(text: str) -> list[str]:
    words = re.findall("[a-z0-9]+", text.lower().replace("&", ""))
    as_typed = text.replace("-", " ").split(" ")  # in capitals, IN and OR are states
    plain = [word for word in words if word not in _JOINING or word.upper() in as_typed]
    return [re.sub("(?<=.{4})s$", "", word) for word in plain or words]  # singular


@cache
def state_names() -> dict[str, str]:
    """Each state's name, by its postal code."""
    return read_shipped("reference/nation.toml")["names"]


@cache
def everyday_names() -> dict[str, list[str]]:
    """Such as CalSTRS, for the plans that have any."""
    laws = map(read_shipped, sorted((data_directory("calibration") / "law").glob("??-*.toml")))
    return {law["plan"]: law["known_as"] for law in laws if law.get("known_as")}


@cache
def _names() -> dict[str, list[list[str]]]:
    """The words of each name that a plan goes by: its code, its title, and its everyday ones."""
    names = {}
    paths = sorted((data_directory("calibration") / "plans").glob("*@*.toml"))
    for code, path in {path.stem.partition("@")[0]: path for path in paths}.items():
        # To parse every plan for its title would take seconds.
        titles = re.findall('(?m)^name = "(.*)"', path.read_text(encoding="utf-8"))
        names[code] = [code, titles[0], state_names()[code[:2]], *everyday_names().get(code, ())]
    return {code: list(map(_words, texts)) for code, texts in names.items()}


def _likeness(typed: str, word: str) -> float:
    if typed == word:
        return 1.0
    if word.startswith(typed):
        return 0.3 if len(typed) < 3 else 0.8
    if any({typed, word} <= kind for kind in _KINDS):
        return 0.6
    if len(typed) < 4 or abs(len(typed) - len(word)) > 2:
        return 0.0
    ratio = SequenceMatcher(None, typed, word).ratio()
    return 0.8 * ratio**2 if ratio >= _TYPO else 0.0


@cache
def _known_words() -> set[str]:
    return {word for own in _names().values() for name in own for word in name}


def _saints_apart(text: str) -> tuple[list[str], str]:
    """Cities such as St. Louis, which is no start of Louisiana, and the rest of the text."""
    named = re.finditer(r"(?i)\b(?:st\.?|saint) +([a-z]+)", text)
    cities = [city[0] for city in named if not set(_words(city[1])) <= _known_words()]
    for city in cities:
        text = text.replace(city, "")
    return cities, text


def words_passed_over(text: str) -> list[str]:
    """Those that are like no word of any plan's name, such as a city's."""
    cities, rest = _saints_apart(text[:200])
    typed = [word for word in re.findall("[A-Za-z]+", rest)[:12] if word.lower() not in _JOINING]

    def is_known(word: str) -> bool:
        return len(word) < 3 or any(_likeness(word, other) >= _ALIKE for other in _known_words())

    return [*cities, *(word for word in typed if not all(map(is_known, _words(word))))]


def plans_like(text: str) -> list[str]:
    """Plans' names, best first. Rare words count most, and one that no plan has is passed over."""
    typed = _words(_saints_apart(text[:200])[1])[:12]
    names = _names()
    bags = {code: {word for name in own for word in name} for code, own in names.items()}
    counts = Counter(word for bag in bags.values() for word in bag)
    scores = dict.fromkeys(bags, 0.0)
    for word in typed:
        likeness = {other: _likeness(word, other) for other in counts}
        meant = max(counts, key=lambda other: (likeness[other], counts[other]))
        weight = math.log(1 + len(bags) / counts[meant])
        for code, bag in bags.items():
            scores[code] += weight * max(likeness[other] for other in bag)
    for code, (_, _, state, *_) in names.items():
        in_state = set(state) <= set(typed) or code[:2].lower() in typed
        scores[code] += _STATE * in_state + _WHOLE_NAME * (typed in names[code])
    best = max(scores.values())
    found = [code for code, score in scores.items() if score and score >= 0.45 * best]
    # Of equals, the one with more everyday names is the larger.
    return sorted(found, key=lambda code: (-round(scores[code], 6), -len(names[code])))
