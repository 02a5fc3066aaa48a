"""Fiscal paths as arrays, and the part of them that a chart can show."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from olg.arrays import FloatArray
from olg.report.charts import highest_funded_ratio
from olg.report.glossary import VALUES

REGIMES = ("baseline", "reform")
_BANDS = ("p5", "p25", "p50", "p75", "p95")


class Paths:
    """Looks up one statistic of `fiscal_paths` by year."""

    def __init__(self, table: pd.DataFrame) -> None:
        self._columns = {str(name): column.to_numpy() for name, column in table.items()}

    def __call__(self, regime: str, variable: str, statistic: str = "mean") -> FloatArray:
        return self._rows(regime, variable, (statistic,))[0]

    def _rows(self, regime: str, variable: str, statistics: tuple[str, ...]) -> FloatArray:
        wanted = (self._columns["regime"] == regime) & (self._columns["variable"] == variable)
        return np.array([self._columns[name][wanted] for name in statistics], dtype=float)

    def bands_pct(self, variable: str) -> dict[str, FloatArray]:
        """[percentile, year] in percent, by regime."""
        return {regime: 100 * self._rows(regime, variable, _BANDS) for regime in REGIMES}


@dataclass(frozen=True)
class Fan:
    """`bands` maps a regime to [percentile, year]. `cut` says what is left out."""

    bands: dict[str, FloatArray]
    axis: str
    top: float | None = None
    cut: str = ""


def tax_fan(paths: Paths) -> Fan:
    return Fan(paths.bands_pct("tax_rate"), "Wage tax, % of wages")


def funded_fan(paths: Paths) -> Fan:
    """A ratio to a vanishing liability explodes, so it stops once half the liability is gone."""
    bands = paths.bands_pct("funded_ratio")
    cuts = []
    for regime, values in bands.items():
        liability = paths(regime, "liability")
        usable = np.isfinite(values).all(axis=0)
        if liability[-1] < 0.1 * liability[0]:
            usable &= liability >= 0.5 * liability[0]
        if not usable.all():
            years = int(usable.argmin())
            bands[regime] = values[:, :years]
            cuts.append(
                f"{VALUES['regime'][regime]}, the path is cut at year {years}: the liability runs "
                "off to zero, and the ratio loses its meaning."
            )
    start = max(values[:, :1].max(initial=0) for values in bands.values())
    limit = 100 * highest_funded_ratio(start / 100)
    top = limit if any(values.max(initial=0) > limit for values in bands.values()) else None
    if top is not None:
        cuts.append(f"Ratios above {top:.0f}% are off the chart.")
    return Fan(bands, "Funded ratio, %", top, " ".join(cuts))
