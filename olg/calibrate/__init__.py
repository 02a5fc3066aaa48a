"""Public data in, a state's economy out."""

from olg.calibrate.describe import fit_table, parameter_table, states_table
from olg.calibrate.methods import with_method
from olg.calibrate.run import Calibration, calibrate

__all__ = [
    "Calibration",
    "calibrate",
    "fit_table",
    "parameter_table",
    "states_table",
    "with_method",
]
