"""The ages and bands by which members' gains are reported. Thin ends are merged."""

import numpy as np
import pandas as pd

from olg.inputs.economy import FIRST_AGE

BAND = 5  # years of age or of service
LONGEST_SERVICE = 35
_RETIREES = 55, 90


def reported_cells(people: pd.DataFrame, retirement_age: int) -> pd.DataFrame:
    """For each row of a roster: her `age`, and the first years of her bands of age and service."""
    generation, age, service = (np.asarray(people[x]) for x in ("generation", "age", "service"))
    retired = generation == "retirees"
    age = np.where(retired, age.clip(*_RETIREES), age.clip(FIRST_AGE, retirement_age))
    service = service.clip(max=LONGEST_SERVICE) * (generation == "workers")
    cells = {"age": age, "age_band": age // BAND * BAND, "service_band": service // BAND * BAND}
    return pd.DataFrame(cells, people.index)


def band_name(first: int, last: int) -> str:
    """As in "40-44", or "35+" for the band that holds the `last` value."""
    return f"{first}+" if first + BAND > last else f"{first}-{first + BAND - 1}"
