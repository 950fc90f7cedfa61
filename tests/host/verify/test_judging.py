"""A row fails for each fault that it is there to find."""

from math import inf

import pytest

from aed.settings import Settings
from aed.simulated_stage import PowerStage
from aed.therapy import pulse
from aed_host._verify import advice, report, shocks
from aed_host._verify.sweep import NEVER_NO_SHOCK, NEVER_SHOCK, SHOCK, Goal, Sweep

WORDS = {"S": "shock", "n": "no_shock", "?": "inconclusive"}


def judged(*rows):
    """Values 1 to 10, of which 1 and 2 must never be shocked, and 5 to 10 must be."""
    sweep = Sweep(
        "Made up", "rate", "Hz", range(1, 11), {}, None, Goal(0.75, "own"), (5, inf), (0, 2)
    )
    outcomes = {f"shape {n}": [WORDS[letter] for letter in row] for n, row in enumerate(rows, 1)}
    row = advice.judge(sweep, outcomes)
    return row["passed"], [*report.findings(row), *report.misses(row)]


def test_a_threshold_is_the_middle_shapes_and_may_lie_anywhere_between_the_ranges():
    found = judged("nnSSSSSSSS", "nnnSSSSSSS", "n???SSSSSS")
    assert found == (True, ["shock from 4 Hz (3 to 5 by shape)"])


def test_a_lone_miss_within_the_goal_passes_and_is_told():
    passed, lines = judged("nnnnSS?SSS", "nnnnSSSSSS", "nnnnSSSSSS")
    assert (passed, lines[-1]) == (True, "wrong for shape 1: 7 Hz")


def test_a_hole_fails_even_within_the_goal():
    passed, lines = judged("nnnnSSnnSS", "nnnnSSn?SS", "nnnnSSSSSS")
    assert (passed, lines[1]) == (False, "HOLE at 7 to 8 Hz")


def test_scattered_misses_beyond_the_goal_fail():
    assert not judged("nnnnnnnSSS", "nnnnSSSnnn")[0]


def test_a_goal_for_sensitivity_excuses_no_false_shock():
    assert not judged("nSnnSSSSSS", "nnnnSSSSSS", "nnnnSSSSSS")[0]


@pytest.mark.parametrize(
    ("seconds", "wanted", "right"),
    [
        ("?Snnn", NEVER_SHOCK, False),
        ("??nn?", NEVER_SHOCK, True),
        ("?SSS?", SHOCK, False),
        ("?n?SS", SHOCK, True),
        ("?n?SS", NEVER_NO_SHOCK, False),
        ("??S??", NEVER_NO_SHOCK, True),
    ],
)
def test_a_forbidden_advice_counts_in_any_second_and_a_wanted_one_in_the_last(
    seconds, wanted, right
):
    found = advice.outcome([WORDS[letter] for letter in seconds], wanted)
    assert advice.is_right(found, wanted) == right


@pytest.fixture
def failing(monkeypatch):
    monkeypatch.setattr(shocks, "LOADS_OHM", (25,))

    def names():
        rows = shocks.run(shocks.CHECKS, Settings())
        return {row["name"].removesuffix(", by load") for row in rows if not row["passed"]}

    return names


def test_a_power_stage_that_loses_a_fifth_of_the_energy_fails(failing, monkeypatch):
    discharge = PowerStage.discharge
    monkeypatch.setattr(PowerStage, "discharge", lambda *given: 0.8 * discharge(*given))
    assert failing() == {"Delivered energy"}


def test_a_device_that_gives_no_shock_fails_every_row(failing, monkeypatch):
    monkeypatch.setattr(PowerStage, "over_voltage", True)
    assert failing() == {check.name for check in shocks.CHECKS}


def test_the_readings_are_those_of_the_circuit():
    shock = shocks.measure(Settings(), 200, 50, child=False)
    stage, volts = PowerStage(), pulse.target_volts(200)
    assert shock.peak_a == pytest.approx(volts / (50 + stage.internal_ohm), rel=0.02)
    at_full_power_s = stage.capacitance_f * volts**2 / 2 / stage.charger_w
    assert at_full_power_s < shock.charge_s < at_full_power_s + 1 < shock.at_s
