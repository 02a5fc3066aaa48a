"""What every input table has in common."""

from collections.abc import Callable
from typing import Any, Self, get_args

from pydantic import BaseModel, ConfigDict, model_validator

from olg.law.limits import plain_input
from olg.law.messages import in_plain_words


class Section(BaseModel):
    """A frozen table of settings. An unknown key or a number that is not finite is an error."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    def __init__(self, /, **table: Any) -> None:
        with in_plain_words(type(self), type(self).__name__):
            super().__init__(**table)
        self._within_limits(type(self).__name__)

    # Unmarked, pydantic would call it for inner tables too, whose errors would lose their place.
    __init__.__pydantic_base_init__ = True  # type: ignore[attr-defined]

    @classmethod
    def model_validate(cls, *table: Any, **options: Any) -> Self:
        with in_plain_words(cls, cls.__name__):
            return super().model_validate(*table, **options)._within_limits(cls.__name__)

    @classmethod
    def model_validate_json(cls, *text: Any, **options: Any) -> Self:
        with in_plain_words(cls, cls.__name__):
            return super().model_validate_json(*text, **options)._within_limits(cls.__name__)

    def _within_limits(self, origin: str) -> Self:
        """Refuse new input that is too large. It is no validator, since saved results must open."""
        return self

    @model_validator(mode="before")
    @classmethod
    def _keep_switches_and_numbers_apart(cls, table: Any) -> Any:
        table = plain_input(table)
        # pydantic would read `true` as the number 1.
        for key, value in table.items() if isinstance(table, dict) else ():
            items = value if isinstance(value, list | tuple) else [value]
            if key in cls.model_fields and any(isinstance(item, bool) for item in items):
                annotation = cls.model_fields[key].annotation
                if bool not in (annotation, *get_args(annotation)):
                    raise ValueError(
                        f"{key} cannot be true or false. Give a number, or a choice in quotes"
                    )
        return table


def check(refuse: Callable[[Any], None]) -> Any:
    """Run a method once its table is built. It raises a ValueError if the keys do not agree."""

    def validator(table: Section) -> Section:
        refuse(table)
        return table

    return model_validator(mode="after")(validator)


def exactly_one(*keys: str) -> Any:
    """A check on keys that say the same thing in different ways."""

    def refuse(table: Section) -> None:
        if sum(getattr(table, key) is not None for key in keys) != 1:
            raise ValueError(f"give exactly one of {' and '.join(keys)}")

    return check(refuse)


def at_least_one(*keys: str) -> Any:
    """A check on a table that would otherwise say nothing."""

    def refuse(table: Section) -> None:
        if all(getattr(table, key) is None for key in keys):
            raise ValueError(f"give at least one of {', '.join(keys)}")

    return check(refuse)
