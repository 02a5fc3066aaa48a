"""The table of a run's settings."""

import olg
from olg.studies.evaluation.inputs_section import _settings


def test_a_funds_assets_are_shown_in_whole_dollars():
    shown = {key: value for key, value, _ in _settings(olg.load_economy("TX-TRS@2024"))}
    assert shown["Plan: Assets"] == "210,543,258,495"
    assert shown["Plan: Groups"] == "1 listed"
