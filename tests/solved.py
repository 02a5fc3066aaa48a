"""Solved economies that tests share. A test that changes one, or checks sharing, solves its own."""

from functools import cache

from olg.readers.loading import load_economy, load_reform
from olg.studies.evaluation.pricing import price
from olg.welfare.accuracy import LEVELS
from olg.welfare.baseline import SolvedEconomy
from olg.welfare.comparison import compare
from olg.welfare.numerical_errors import figures
from olg.welfare.regime import fund_states


class _ByValue:
    """Lets an economy or a reform be the key of a cache."""

    def __init__(self, model):
        self.model = model

    def __hash__(self):
        return hash(self.model.model_dump_json())

    def __eq__(self, other):
        return self.model == other.model


@cache
def _solved(economy, accuracy, everyone):
    return SolvedEconomy(economy.model, accuracy, everyone=everyone)


def solved(economy, accuracy="standard", *, everyone=True):
    """A baseline, at a named accuracy or any other."""
    return _solved(_ByValue(load_economy(economy)), LEVELS.get(accuracy, accuracy), everyone)


@cache
def _priced(baseline, reform):
    return price(baseline, reform.model)


def priced(economy, reform, accuracy="standard", *, everyone=True):
    """What `olg.evaluate` returns, without the ranges over preferences."""
    return _priced(solved(economy, accuracy, everyone=everyone), _ByValue(load_reform(reform)))


def gains_of(sector, generation, economy, reform, accuracy="standard"):
    """The gains of one generation of one sector, named as in `estimated_error`."""
    baseline = solved(economy, accuracy, everyone=generation != "workers")
    gains = compare(baseline, load_reform(reform), only={(sector, generation)}).gains
    return dict(figures(gains.every_gain()))


def row_of(people, sector, age=20, date=0):
    """The first person of a roster who is like this."""
    return people.query("sector == @sector and age == @age and date == @date").index[0]


def people_today(baseline, sector, age):
    """The simulated people of one cohort."""
    return baseline.cohort(row_of(baseline.people, sector, age), baseline.setting(2)).people


def from_terms_alone(bill, row, step):
    """One person's log gain at today's tax, solved on one step of the ladder."""
    cohort = bill.before.cohort(bill.was[row], bill.before.setting(step))
    return cohort.from_terms(bill.career(row))[0]


def solved_alone(bill, row, step=2):
    """One person's log gain the slow way: solved on both lattices, with nobody filled in."""
    before = bill.before
    rung = max(before.regime.outlook.rung, bill.after.outlook.rung)
    cohort = before.cohort(bill.was[row], before.setting(step, rung))

    def under(regime, career):
        lattice = regime.outlook.lattice(rung)
        return cohort.log_gain(career, fund_states(lattice), lattice)[0]

    return under(bill.after, bill.career(row)) - under(before.regime, before.career(bill.was[row]))
