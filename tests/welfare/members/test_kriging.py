import numpy as np

from olg.welfare.members.kriging import Sample, krige


def test_a_cell_of_unlike_people_is_resolved_without_solving_everyone_else():
    alike, unlike = 2000, 12
    places = np.concatenate([np.linspace(0, 1, alike), 10.0 * np.arange(1, unlike + 1)])[:, None]
    cells = np.concatenate([np.arange(alike) // 2, np.full(unlike, alike)])
    truth, solved = 1 + 0.3 * np.sin(places), []

    def solve(person):
        solved.append(person)
        return truth[person]

    sample = Sample(places, np.ones(len(places)), cells[None], least=4, most=100)
    ones = np.ones_like(truth)
    found = krige(sample, ones, ones, solve, lambda value: np.full(value.size, 0.01))
    assert len(solved) < 40
    assert found.error[alike:].mean() < 0.01
    assert np.abs(found.value - truth).max() < 0.01
