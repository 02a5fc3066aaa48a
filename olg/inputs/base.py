"""What every input table has in common."""

from typing import Any, get_args

from pydantic import BaseModel, ConfigDict, model_validator


class Section(BaseModel):
    """A frozen table of settings. An unknown key or a number that is not finite is an error."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _keep_switches_and_numbers_apart(cls, table: Any) -> Any:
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
