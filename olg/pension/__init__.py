"""People and promises in; `Schedules` for the fund and `Career`s for households out."""

from olg.pension.career import Career
from olg.pension.paper import project
from olg.pension.schedules import Schedules

__all__ = ["Career", "Schedules", "project"]
