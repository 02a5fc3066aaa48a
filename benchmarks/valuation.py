"""The cost of valuing Texas's teachers over 100 years: python benchmarks/valuation.py"""

import time
import timeit
import tomllib
import tracemalloc

from olg.inputs.tiered.plan import TieredPlan
from olg.pension.tiered import value_plan
from olg.resources import data_directory

YEARS = 100


def job(copies: int = 1):
    """Values the plan, with each census cell split into `copies` of slightly different pay."""
    path = data_directory("calibration") / "plans" / "TX-TRS@2024.toml"
    economy = tomllib.loads(path.read_text(encoding="utf-8"))
    (group,) = economy["plan"]["groups"]
    group["actives"] = [
        [age, service, count / copies, pay + n]
        for age, service, count, pay in group["actives"]
        for n in range(copies)
    ]
    group["retirees"] *= copies
    plan = TieredPlan(**economy["plan"])

    def run() -> None:
        inflation, growth = economy["markets"]["inflation"], economy["wages"]["growth"]
        value_plan(plan, economy["year"], inflation, growth, YEARS)

    run()  # compiles
    return run


def cpu_seconds(copies: int = 1, repeats: int = 7) -> float:
    """The best of a few runs."""
    return min(timeit.repeat(job(copies), timer=time.process_time, number=1, repeat=repeats))


def peak_bytes(copies: int = 1) -> int:
    """The most memory that one valuation holds at once."""
    run = job(copies)
    tracemalloc.start()
    try:
        run()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def growth_with_ten_times_the_cells() -> tuple[float, float]:
    """The ratios of time and of memory."""
    return cpu_seconds(10) / cpu_seconds(), peak_bytes(10) / peak_bytes()


if __name__ == "__main__":
    print(f"{cpu_seconds():.3f} CPU seconds, {peak_bytes() / 1e6:.0f} MB")
    print(
        "Ten times the cells: {:.2f} times the time, {:.2f} times the memory".format(
            *growth_with_ten_times_the_cells()
        )
    )
