"""Public data in, a state's economy out."""

from typing import TYPE_CHECKING, Any

from olg.calibrate.describe import fit_table, parameter_table, states_table
from olg.calibrate.methods import with_method
from olg.calibrate.run import Calibration, calibrate

if TYPE_CHECKING:
    from olg.calibrate.tiered.run import calibrate_plans

__all__ = [
    "Calibration",
    "calibrate",
    "calibrate_plans",
    "fit_table",
    "parameter_table",
    "states_table",
    "with_method",
]


def __getattr__(name: str) -> Any:
    if name != "calibrate_plans":
        raise AttributeError(f"module 'olg.calibrate' has no attribute '{name}'")
    from olg.calibrate.tiered.run import calibrate_plans  # late, as it loads the compiler

    return calibrate_plans
