"""What every input table has in common."""

from pydantic import BaseModel, ConfigDict


class Section(BaseModel):
    """A frozen table of settings. An unknown key or a number that is not finite is an error."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)
