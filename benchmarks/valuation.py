"""The cost of valuing Texas's teachers over 100 years."""

import time
import timeit
import tracemalloc

import olg
from olg.fund.build import finance
from olg.fund.simulation import simulate
from olg.readers.loading import economy_table
from olg.valuation.tiered.group_valuation import forget

YEARS = 100


def job(copies: int = 1):
    """Values the plan and runs its fund, with each census cell split into `copies`."""
    texas = olg.load_economy("TX-TRS@2024")
    table = economy_table(texas)
    (group,) = table["plan"]["groups"]
    group["actives"] = [
        dict(row) | {"count": row.count / copies, "pay": row.pay + n}
        for row in texas.plan.groups[0].actives
        for n in range(copies)
    ]
    group["retirees"] *= copies
    economy = olg.Economy(**table)

    def run() -> None:
        forget()
        fund = finance(economy, YEARS).fund
        list(simulate(fund, lambda _: 1 + fund.budget.discount_rate, 1, YEARS))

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
