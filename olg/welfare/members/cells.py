"""The ages and bands by which members' gains are reported. Thin ends are merged."""

import pandas as pd

from olg.inputs.economy import FIRST_AGE

BAND = 5  # years of age or of service
LONGEST_SERVICE = 35
_RETIREES = 50, 95


def reported_cells(people: pd.DataFrame, retirement_age: int) -> pd.DataFrame:
    """For each row of a roster: her `age`, and the first years of her bands of age and service."""
    retired, at_work = people["generation"] == "retirees", people["generation"] == "workers"
    age = (
        people["age"].clip(*_RETIREES).where(retired, people["age"].clip(FIRST_AGE, retirement_age))
    )
    service = people["service"].clip(upper=LONGEST_SERVICE) * at_work
    return pd.DataFrame(
        {"age": age, "age_band": age // BAND * BAND, "service_band": service // BAND * BAND}
    )


def band_name(first: int, last: int) -> str:
    """As in "40-44", or "35+" for the band that holds the `last` value."""
    return f"{first}+" if first + BAND > last else f"{first}-{first + BAND - 1}"
