"""The means by which people's gains are reported, and how far their errors are from allowed."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from olg.arrays import FloatArray, IntArray
from olg.welfare.lifetimes import FIGURES

CAUSES = ["benefits", "benefit_risk", "pay_and_rates", "tax_level", "tax_risk"]
COLUMNS = FIGURES + len(CAUSES)
BAND = 5  # years of age or of service
LONGEST_SERVICE = 35
TABLES_BY_AGE = 3  # the first of `cells_of`, which leave out only that by tier
_NOBODY = 1e-9  # people, so that a cell of hires who never come still has a mean


class Estimate(NamedTuple):
    """Log gains [person, figure], and the estimated size of their errors."""

    value: FloatArray
    error: FloatArray


def with_bands(people: pd.DataFrame) -> pd.DataFrame:
    """A roster's rows, with the first years of their bands and the `label` of their cohort.

    That is the age today, or the year of entry.
    """
    service = people["service"].clip(upper=LONGEST_SERVICE) * (people["generation"] == "workers")
    return people.assign(
        age_band=people["reported_age"] // BAND * BAND,
        service_band=service // BAND * BAND,
        label=people["reported_age"].where(people["date"] == 0, people["date"]),
    )


def band_name(first: int, last: int) -> str:
    """As in "40-44", or "35+" for the band that holds the `last` value."""
    return f"{first}+" if first + BAND > last else f"{first}-{first + BAND - 1}"


def with_causes(figures: FloatArray, **causes: FloatArray | float) -> FloatArray:
    """[..., column] The `figures` of log gains, and then each of the CAUSES of the first."""
    columns = np.zeros((*figures.shape[:-1], COLUMNS))
    columns[..., :FIGURES] = figures
    for cause, gain in causes.items():
        columns[..., FIGURES + CAUSES.index(cause)] = gain
    return columns


def variances(error: FloatArray, share_in_means: FloatArray | float = 1.0) -> FloatArray:
    """Of each column in a generation's mean, and last, of the first column in a small cell."""
    return np.hstack([error * share_in_means, error[:, :1]]) ** 2


def cells_of(people: pd.DataFrame) -> IntArray:
    """[table, person] Her cell in each table of means. The first is her whole generation."""
    tables: list[list[str]] = [[], ["label"], ["age_band", "service_band"], ["group", "tier"]]
    return np.array([people.groupby(["generation", "sector", *keys]).ngroup() for keys in tables])


def shares_in(cells: IntArray, people: FloatArray) -> FloatArray:
    """Each row's share of the `people` in its cell."""
    people = people + _NOBODY
    return people / np.bincount(cells, people)[cells]


@dataclass(frozen=True, eq=False)
class ReportedMeans:
    """The means of log gains [row, column] that a result reports, as one vector.

    It has each column of some `wholes` [mean, row], and then the first column of small `cells`
    [table, row], in which rows have `shares`. A mean's error may be a `floor` plus a `share` of it.
    Errors have the columns of `variances`.
    """

    wholes: FloatArray
    cells: IntArray
    shares: FloatArray
    floor: FloatArray
    share: FloatArray

    @classmethod
    def of(
        cls,
        cells: IntArray,
        people: FloatArray,
        tolerance: FloatArray,
        at_work: NDArray[np.bool_],
        every_column: bool = True,
    ) -> "ReportedMeans":
        """From each row's `cells`, `people` and terms of `tolerance`.

        Those `at_work` today also have causes, and a mean across sectors. A generation reports
        `every_column`, or only the first.
        """
        generation = cells[0] == np.unique(cells[0])[:, None]
        wholes = np.vstack([generation, at_work]) * (people + _NOBODY)
        wholes /= np.maximum(wholes.sum(axis=1, keepdims=True), _NOBODY)
        # Public rows come first, so the mean across sectors has their tolerance.
        first = (wholes > 0).argmax(axis=1)
        floor, generation_floor, share = tolerance[first].T
        floors = np.full((first.size, COLUMNS), np.inf)
        if every_column:
            floors[:-1] = floor[:-1, None]
            floors[~at_work[first], FIGURES:] = np.inf
        floors[:, 0] = generation_floor

        tables = cells[1:] + len(people) * np.arange(len(cells) - 1)[:, None]
        _, first, cell = np.unique(tables.ravel(), return_index=True, return_inverse=True)
        of_cells = tolerance[first % len(people)]
        return cls(
            wholes,
            cell.reshape(tables.shape),
            shares_in(cell, np.tile(people, len(tables))).reshape(tables.shape),
            np.append(floors, of_cells[:, 0]),
            np.append(share.repeat(COLUMNS), of_cells[:, 2]),
        )

    def _means(self, in_wholes: FloatArray, in_cells: FloatArray) -> FloatArray:
        of_cells = np.bincount(self.cells.ravel(), (self.shares * in_cells).ravel())
        return np.append((self.wholes @ in_wholes)[:, :COLUMNS], of_cells)

    def allowed(self, log_gain: FloatArray) -> FloatArray:
        """The error in each mean, in logs, that is its tolerance."""
        gain = np.expm1(self._means(log_gain, log_gain[:, 0]))
        return (self.floor + self.share * np.abs(gain)) / (1 + gain)

    def errors(self, error: FloatArray) -> FloatArray:
        """Of each mean, from the rows' `error`, as if all had one sign."""
        return self._means(error, error[:, -1])

    def by_row(self, weights: FloatArray) -> FloatArray:
        """[row, column] What a unit of error there adds to the `errors`, summed with `weights`."""
        of_wholes, of_cells = np.split(weights, [len(self.wholes) * COLUMNS])
        in_cells = (of_cells[self.cells] * self.shares).sum(axis=0)
        return np.column_stack([self.wholes.T @ of_wholes.reshape(-1, COLUMNS), in_cells])
