"""How finely everything is solved."""

from dataclasses import dataclass

from olg.errors import InputError, suggest
from olg.fiscal.lattice_states import LatticeSize
from olg.household.problem import Resolution


@dataclass(frozen=True)
class Accuracy:
    """`calm` is for lives under a constant tax, and `risky` for lives on the fiscal lattice.

    `marginal` is for the first-order effects of taxes, which only guide interpolation.
    Workers' ages and entry years are solved on the lattice at `cohorts` and `entrants` points.
    """

    calm: Resolution
    risky: Resolution
    marginal: Resolution
    lattice: LatticeSize
    cohorts: int
    entrants: int
    lives: int
    paths: int


LEVELS = {
    "draft": Accuracy(
        Resolution(18, 24, 0.3, 5, 3, 3, 1e-5),
        Resolution(10, 14, 0.9, 3, 3, 3, 1e-5),
        Resolution(10, 12, 0.9, 3, 3, 3, 1e-5),
        LatticeSize(128, 1500, 5, (2, 2), 10),
        cohorts=4,
        entrants=3,
        lives=256,
        paths=500,
    ),
    "standard": Accuracy(
        Resolution(26, 32, 0.16, 5, 5, 5, 1e-6),
        Resolution(14, 18, 0.5, 3, 4, 3, 1e-5),
        Resolution(12, 14, 0.7, 3, 3, 3, 1e-5),
        LatticeSize(224, 5000, 7, (3, 2), 5),
        cohorts=5,
        entrants=10,
        lives=1024,
        paths=2000,
    ),
    "fine": Accuracy(
        Resolution(48, 64, 0.1, 13, 7, 7, 1e-7),
        Resolution(18, 24, 0.35, 6, 4, 5, 1e-7),
        Resolution(14, 18, 0.5, 3, 3, 3, 1e-6),
        LatticeSize(600, 16000, 13, (3, 3), 3),
        cohorts=10,
        entrants=16,
        lives=4096,
        paths=10000,
    ),
}

# What a result at fine accuracy is checked against.
_FINEST = Accuracy(
    Resolution(72, 96, 0.07, 21, 9, 9, 1e-8),
    Resolution(26, 36, 0.25, 9, 5, 5, 1e-8),
    Resolution(18, 24, 0.4, 5, 4, 3, 1e-6),
    LatticeSize(1500, 40000, 22, (4, 3), 2),
    cohorts=16,
    entrants=23,
    lives=16384,
    paths=30000,
)


def accuracy_named(name: str) -> Accuracy:
    """One of the named levels."""
    if name not in LEVELS:
        raise InputError(f"Unknown accuracy '{name}'. {suggest(str(name), LEVELS)}")
    return LEVELS[name]


def finer_than(name: str) -> Accuracy:
    """The level that checks a named one."""
    return {"draft": LEVELS["standard"], "standard": LEVELS["fine"]}.get(name, _FINEST)
