"""Filling in between solves, and climbing the ladder of grids, on functions that are known."""

import numpy as np
import pytest

from olg.welfare.kriging import Sample, krige
from olg.welfare.ladder import Ladder, Work
from olg.welfare.refinement import refine, total
from olg.welfare.reported_means import COLUMNS, ReportedMeans, with_causes

LINE = np.linspace(0, 1, 50)[:, None]


class Known(Ladder):
    """A part whose `truth(step)` is known for everyone. It lists who is `solved` on which step."""

    def __init__(self, traits, truth, rungs=1, most=2000, changes=None, **options):
        count = len(traits)
        self.solved = []

        def solve(row, step):
            self.solved.append((row, step))
            return with_causes(truth(step)[row])

        changes = np.ones((count, 1)) if changes is None else changes
        options.setdefault("guess", None if rungs > 1 else np.zeros((count, COLUMNS)))
        sample = Sample(traits, changes, np.full((1, count), 1 / count))
        work = Work(4.0 ** np.arange(rungs), most, 6, np.ones(count))
        super().__init__(np.arange(count), sample, solve, work, **options)

    @property
    def rungs(self):
        return len({step for _, step in self.solved})


def refined(parts, cells, floor, share=0.0):
    """Each one's gain and its error, when the mean of each of the `cells` is reported."""
    count = parts[0].rows.size
    tables = np.array([np.zeros(count, int), *([] if cells is None else [cells])])
    tolerance = np.tile([floor, floor, share], (count, 1))
    refine(parts, ReportedMeans.of(tables, np.ones(count), tolerance, np.ones(count, bool)), 1e9)
    value, error = total(parts, count)
    return value[:, :1], error[:, -1:]


def test_a_cell_of_unlike_people_is_resolved_without_solving_everyone_else():
    alike, unlike = 2000, 12
    traits = np.concatenate([np.linspace(0, 1, alike), 10.0 * np.arange(1, unlike + 1)])[:, None]
    cells = np.concatenate([np.arange(alike) // 2, np.full(unlike, alike)])
    truth = 0.3 * np.sin(traits)
    part = Known(traits, lambda _: truth)
    value, error = refined([part], cells, 0.01)
    assert len(part.solved) < 40
    assert error[alike:].mean() < 0.01
    assert np.abs(value - truth).max() < 0.01


def test_a_smooth_weight_is_learnt_across_a_cliff():
    trait = np.linspace(0, 2, 200)[:, None]
    changes = np.where(trait > 1.2, 0.3, 0.1) * (trait > 0.2)
    truth = changes * (0.5 + np.sin(trait))
    part = Known(trait, lambda _: truth, changes=changes)
    value, error = refined([part], np.arange(200) // 20, 0.002)
    assert np.abs(value - truth).reshape(10, 20).mean(axis=1).max() < 0.002
    assert len(part.solved) == len(set(part.solved)) < 25
    assert not value[trait <= 0.2].any()
    assert not error[trait <= 0.2].any()


def test_someone_who_is_solved_keeps_her_own_gain_however_it_jumps():
    truth = 0.1 + 0.001 * (-1.0) ** np.arange(50)[:, None]
    part = Known(LINE / 100, lambda _: truth, most=20)
    value, error = refined([part], np.arange(50), 0.0002)
    solved = [row for row, _ in part.solved]
    assert value[solved] == pytest.approx(truth[solved], abs=1e-12)
    assert not error[solved].any()
    assert np.delete(error, solved).min() > 0.0002  # which is over the tolerance


def test_too_few_solves_leave_an_error_that_says_so():
    truth = 0.1 * np.sin(10 * LINE)
    for most, misses in ((4, True), (50, False)):
        part = Known(10 * LINE, lambda _: truth, most=most)
        value, error = refined([part], np.arange(50), 0.002)
        assert len(part.solved) <= most
        assert (error.max() > 0.002) == (np.abs(value - truth).max() > 0.002) == misses


@pytest.mark.parametrize(("first_error", "rungs_needed"), [(0.0001, 2), (0.05, 4)])
def test_finer_grids_are_used_only_while_they_matter(first_error, rungs_needed):
    truth = 0.1 + 0.1 * np.sin(LINE)
    options = {"first_error": 0.01, "guess": with_causes(0 * truth)}
    part = Known(LINE, lambda step: truth + first_error * 0.2**step, 5, **options)
    value, error = refined([part], np.arange(50), 0.002)
    assert part.rungs == rungs_needed
    assert max(np.abs(value - truth).max(), error.max()) < 0.002


def test_two_coarse_rungs_that_agree_on_a_large_correction_are_not_the_last():
    truth = 0.1 + 0.1 * np.sin(LINE)
    part = Known(LINE, lambda step: truth + 0.003 * (step < 2), 5)
    assert np.abs(refined([part], np.arange(50), 0.002)[0] - truth).max() < 0.002


def test_parts_that_net_out_are_solved_to_the_tolerance_of_their_sum():
    one = 0.1 + 0.02 * np.sin(9 * LINE)
    solved = []
    for other in (0.1 + 0.02 * np.cos(7 * LINE), 0.0001 * LINE - one):
        parts = [Known(5 * LINE, lambda _, x=x: x) for x in (one, other)]
        value, _ = refined(parts, np.arange(50), 0.0005, 0.05)
        assert (np.abs(value - one - other) < 0.0005 + 0.05 * np.abs(one + other)).all()
        solved.append(len(parts[0].solved))
    assert solved[0] < solved[1]


def test_a_slight_part_is_not_solved_but_counts_as_an_error():
    part = Known(LINE, lambda _: 1e-4 * LINE, changes=1e-4 * LINE)
    value, error = refined([part], np.arange(50), 0.002)
    assert not part.solved
    assert (error >= np.abs(value - 1e-4 * LINE)).all()


def test_no_work_is_wasted_beside_an_error_that_cannot_be_mended():
    truth = 0.1 * np.sin(10 * LINE)
    alone, beside = (Known(10 * LINE, lambda _: truth) for _ in range(2))
    refined([alone], np.arange(50), 0.0005)
    refined([beside, Known(LINE, lambda _: LINE, first_error=0.1)], np.arange(50), 0.0005)
    assert len(beside.solved) < len(alone.solved) / 1.5


def test_errors_cancel_in_a_generations_mean():
    traits = np.random.default_rng(0).uniform(0, 6, (600, 3))
    truth = np.sin(2 * traits).sum(axis=1, keepdims=True)
    sample = Sample(traits, np.ones((600, 1)), np.full((1, 600), 1 / 600))
    found = krige(sample, truth.__getitem__, 30, np.ones(600))
    assert (
        abs((found.value - truth).mean()) < found.error.mean() < np.abs(found.value - truth).mean()
    )


def test_a_mean_alone_needs_fewer_solves_than_its_cells_and_is_within_its_error():
    traits = np.random.default_rng(0).uniform(0, 3, (600, 3))
    truth = 0.1 + 0.03 * np.sin(2 * traits).sum(axis=1, keepdims=True)
    each, whole = (Known(traits, lambda _: truth) for _ in range(2))
    refined([each], np.arange(600), 0.015)
    value, _ = refined([whole], None, 0.015)
    assert abs((value - truth).mean()) < total([whole], 600).error[:, 0].mean() < 0.015
    assert len(whole.solved) < len(each.solved) / 2
