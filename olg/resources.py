"""Finds the data that ships with olg."""

from pathlib import Path
from typing import Literal


def data_directory(name: Literal["calibration", "reforms"]) -> Path:
    """The folder inside the package when installed, or beside it in a checkout."""
    package = Path(__file__).resolve().parent
    installed = package / name
    return installed if installed.is_dir() else package.parent / name
