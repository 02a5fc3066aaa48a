"""What every input table has in common."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, ClassVar, Self, get_args

from pydantic import BaseModel, ConfigDict, ValidationInfo, model_validator

from olg.errors import Fault, InputError
from olg.law.fields import RELATIONS
from olg.law.limits import plain_input
from olg.law.messages import in_plain_words


class Section(BaseModel):
    """A frozen table of settings. An unknown key or a number that is not finite is an error."""

    # A schema is built when it is first used, as most tables are only ever parts of others.
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    one_of: ClassVar[tuple[str, ...]] = ()  # keys that say the same thing in different ways
    some_of: ClassVar[tuple[str, ...]] = ()  # with none of these, it would say nothing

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

    def replaced(self, **keys: Any) -> Self:
        """A copy with these keys, which are not checked."""
        return self.model_copy(update=keys)

    def gives(self, name: str) -> bool:
        """Whether a key has other than its default. An empty list gives nothing."""
        return getattr(self, name) not in (self.__pydantic_fields__[name].default, ())

    @property
    def given(self) -> dict[str, Any]:
        """The keys that have other than their defaults."""
        fields = self.__pydantic_fields__
        return {name: value for name, value in vars(self).items() if value != fields[name].default}

    @classmethod
    def without_idle(cls, table: Any, name: str) -> Any:
        """A table as typed, less the keys that need `name` if that is zero: its limiting case."""
        if not (isinstance(table, dict) and table.get(name) == 0):
            return table
        needs = {key: needed for key, needed, *_ in _relations(cls) if name in needed}
        return {k: x for k, x in table.items() if k not in needs or any(map(table.get, needs[k]))}

    @model_validator(mode="before")
    @classmethod
    def _keep_switches_and_numbers_apart(cls, table: Any, info: ValidationInfo) -> Any:
        if info.data is None:  # the outermost table, which does this for all within it
            table = plain_input(table)
        # pydantic would read `true` as the number 1.
        for key, value in table.items() if isinstance(table, dict) else ():
            items = value if isinstance(value, list | tuple) else [value]
            field = bool in map(type, items) and cls.model_fields.get(key)
            if field and bool not in (field.annotation, *get_args(field.annotation)):
                fix = "Give a number, or a choice in quotes"
                raise refusal("unreadable", f"{key} cannot be true or false. {fix}", key)
        return table

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        if (ways := self.one_of) and len(self.given.keys() & ways) != 1:
            raise refusal("one_of", f"give exactly one of {' and '.join(ways)}", ways[0], ways)
        if (keys := self.some_of) and self.given.keys().isdisjoint(keys):
            raise refusal("some_of", f"give at least one of {', '.join(keys)}", None, keys)
        for name, needs, excludes, not_above in _relations(type(self)):
            value = getattr(self, name)
            limit = getattr(self, not_above, None)
            if None not in (value, limit) and value > limit:
                raise InputError(f"{name} = {value} is more than {not_above} = {limit}", name)
            if not self.gives(name):
                continue
            if needs and not any(map(self.gives, needs)):
                text = f"{name} needs {' or '.join(needs)}. Give that, or remove it"
                raise refusal("needs", text, name, needs)
            for other in filter(self.gives, excludes):
                raise refusal("excludes", f"give {other} or {name}, but not both", name, [other])
        return self


@cache
def _relations(table: type[Section]) -> list[tuple[str, Any, Any, Any]]:
    """Each key that bears on others, with what it `needs`, `excludes` and is `not_above`."""
    extras: Any = (
        (key, field.json_schema_extra or {}) for key, field in table.model_fields.items()
    )
    related = ((key, *(extra.get(name, "") for name in RELATIONS)) for key, extra in extras)
    return [row for row in related if any(row[1:])]


def refusal(kind: str, text: str, key: str | None, others: Sequence[str] = ()) -> InputError:
    """The error for a key that does not go with `others` of its table."""
    return InputError(text, faults=[Fault(text, (key,) if key else (), kind, others=others)])


def check(refuse: Callable[[Any], None]) -> Any:
    """Run a method once its table is built. It raises a ValueError if the keys do not agree."""

    def validator(table: Section) -> Section:
        refuse(table)
        return table

    return model_validator(mode="after")(validator)
