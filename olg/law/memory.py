"""Remembers work on tables, which are frozen. Hashing a plan would cost as much as the work."""

from collections.abc import Callable
from functools import lru_cache, wraps
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])


class _Same:
    """Arguments as a key: numbers by their values, and all else by its identity."""

    def __init__(self, arguments: tuple[Any, ...]) -> None:
        self.arguments = arguments  # kept alive, so that no other object takes their ids
        self.key = tuple((x,) if isinstance(x, int | float) else id(x) for x in arguments)

    def __hash__(self) -> int:
        return hash(self.key)

    def __eq__(self, other: Any) -> bool:
        return self.key == other.key


def remembered(function: Function) -> Function:
    """Give the same result again for the very same tables. Callers must not change it.

    Arguments go by position.
    """
    recall = lru_cache(64)(lambda same: function(*same.arguments))
    return cast(Function, wraps(function)(lambda *arguments: recall(_Same(arguments))))
