"""A state's people by age in any year, and the migration that follows its projections."""

import numpy as np

from olg.arrays import FloatArray, hat_weights
from olg.calibrate.reference import nearest
from olg.calibrate.reference_tables import BAND_STARTS, Counts
from olg.law.economy import AGES, FIRST_AGE, Demography
from olg.law.sections import Migration
from olg.valuation.demography import by_year, count_people

FADE_YEARS = 10  # after the last projection, until migration ends
_STARTS = np.array(BAND_STARTS) - FIRST_AGE
_TARGET_SPACING = 5  # years; closer targets would turn small level gaps into large rates
_SMOOTHNESS = 0.5  # a one-point kink in the rates costs as much as a half-percent miss


def in_bands(people: FloatArray) -> FloatArray:
    """Sum single ages, along the last axis, into the five-year bands."""
    return np.add.reduceat(people, _STARTS, axis=-1)


def _interpolate(known: dict[int, FloatArray], year: int) -> FloatArray:
    """Steady growth between the known years, continued beyond them."""
    years = sorted(known)
    after = int(np.clip(np.searchsorted(years, year), 1, len(years) - 1))
    start = years[after - 1]
    end = years[after]
    return known[start] * (known[end] / known[start]) ** ((year - start) / (end - start))


class PopulationEstimates:
    """Joins estimates by single age to projections by band.

    The two may count different people (civilians, or all residents), so projections lend only
    their growth: they are scaled to the estimate that lies closest to one of their years.
    """

    def __init__(self, estimates: Counts, projections: Counts, survival: FloatArray) -> None:
        self._alive = np.append(1.0, np.cumprod(survival[:-1]))
        self.estimates = {year: self._close(np.array(row)) for year, row in estimates.items()}
        projected = {year: np.array(row, dtype=float) for year, row in projections.items()}
        link = min(self.estimates, key=lambda year: (abs(nearest(projected, year) - year), -year))
        scale = in_bands(self.estimates[link]) / _interpolate(projected, link)
        self.bands = {year: scale * row for year, row in projected.items()}
        self.bands |= {year: in_bands(row) for year, row in self.estimates.items()}

    def at(self, year: int) -> FloatArray:
        """People aged 20 to 99."""
        if year in self.estimates:
            return self.estimates[year]
        from scipy.interpolate import PchipInterpolator  # late, as it is slow to import

        bands = _interpolate(self.bands, year)
        cumulative = PchipInterpolator(_STARTS, np.append(0.0, np.cumsum(bands[:-1])))
        return self._close(np.append(np.diff(cumulative(np.arange(_STARTS[-1] + 1))), bands[-1]))

    def _close(self, counts: FloatArray) -> FloatArray:
        """Spread the last, open-ended count over the remaining ages by the life table."""
        if len(counts) > AGES:
            return counts[:AGES].astype(float)
        tail = self._alive[len(counts) - 1 :]
        return np.append(counts[:-1], counts[-1] * tail / tail.sum())

    def targets(self, year: int) -> dict[int, FloatArray]:
        """Each band's size relative to `year`, by years ahead, for the model to follow."""
        now = in_bands(self.at(year))
        targets = {}
        following = np.inf
        for later in sorted(self.bands, reverse=True):
            if year + _TARGET_SPACING <= later <= following - _TARGET_SPACING:
                targets[later - year] = self.bands[later] / now
                following = later
        return dict(sorted(targets.items()))


def fit_migration(demography: Demography, targets: dict[int, FloatArray]) -> tuple[Migration, ...]:
    """Smooth rates by age and year under which each band grows as `targets` says.

    A cohort's log size is the sum of the rates that it has met, so the fit is a linear least
    squares problem; repeating it on the model's own projection removes the approximation.
    """
    if not targets:
        return ()
    ahead = list(targets)
    years = [0, *ahead]
    horizon = ahead[-1]
    over_time = hat_weights(np.arange(horizon, dtype=float), np.array(years, dtype=float))
    over_age = np.zeros((AGES, len(_STARTS) + 1))
    over_age[0, 0] = 1.0  # growth in the number of entrants has a rate of its own
    over_age[1:, 1:] = hat_weights(np.arange(1.0, AGES), _STARTS + 2.0)

    exposure = np.zeros((horizon + 1, AGES, len(years) * over_age.shape[1]))
    for year in range(horizon):
        exposure[year + 1] = np.kron(over_time[year], over_age)
        exposure[year + 1, 1:] += exposure[year, :-1]
        exposure[year + 1, 0] += exposure[year, 0]
    across_years = np.kron(np.diff(np.eye(len(years)), axis=0), np.eye(over_age.shape[1]))
    across_ages = np.kron(np.eye(len(years)), np.diff(np.eye(over_age.shape[1])[1:], axis=0))
    roughness = _SMOOTHNESS * np.vstack([across_years, across_ages])

    def table(knots: FloatArray) -> tuple[Migration, ...]:
        rates = np.round(knots.reshape(len(years), -1) @ over_age.T, 4) + 0.0
        rows = [*zip(years, rates.tolist(), strict=True), (horizon + FADE_YEARS, [0.0] * AGES)]
        return tuple(Migration(year=year, rates=row) for year, row in rows)

    wanted = np.log(np.array(list(targets.values())) * in_bands(np.array(demography.population)))
    knots = np.zeros(exposure.shape[-1])
    for _ in range(3):
        people = count_people(demography.model_copy(update={"migration": table(knots)}), horizon)
        counts = by_year(people.public + people.private)[ahead]
        bands = in_bands(counts)
        slope = np.add.reduceat(counts[..., None] * exposure[ahead], _STARTS, axis=1)
        design = np.vstack([(slope / bands[..., None]).reshape(-1, len(knots)), roughness])
        miss = np.append(wanted - np.log(bands), -roughness @ knots)
        knots = knots + np.linalg.solve(design.T @ design, design.T @ miss)
    return table(knots)
