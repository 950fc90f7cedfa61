import random

import numpy as np
import pytest

from aed.findings import Findings
from aed.ui import font
from aed.ui.language import Language
from aed.ui.prompts import PROMPTS
from aed.ui.screen import Screen
from aed.ui.view import View

ENGLISH = Language("en")
VF = {
    "quality": "good", "advice": "shock", "shock_index": 0.97, "amsa": 12.34,
    "likelihood_percent": 62.0, "likelihood_band": "medium", "outlook": "gradual_cpr",
    "arrest_phase": "circulatory", "heart_rate_bpm": 180.0,
}  # fmt: skip


def view_of(findings=VF, t_s=4, **fields):
    view = View()
    view.findings = Findings(t_s)
    vars(view.findings).update(findings)
    vars(view).update({"state": "cpr", "energy_j": 150} | fields)
    return view


def pixels(frame):
    pages = np.frombuffer(frame, np.uint8).reshape(8, 1, 128)
    return np.unpackbits(pages, axis=1, bitorder="little").reshape(64, 128)


def shows(frame, text):
    """Whether the text stands whole on any page; on the last it is one pixel lower."""
    columns = font.render(text)
    return columns in frame or columns in bytes(bits >> 1 for bits in frame[-128:])


def traced(signal_mv, view=None):
    screen = Screen(ENGLISH)
    for block in np.reshape(signal_mv, (-1, 25)):
        screen.plot(block)
    return pixels(screen.draw(view or view_of()))[8:32]


def test_a_letter_stands_upright_in_the_display_s_bit_order():
    picture = pixels(font.render("F").ljust(1024, b"\0"))[:7, :4]
    assert ["".join(".#"[bit] for bit in row) for row in picture] == [
        "####", "#...", "#...", "###.", "#...", "#...", "#...",
    ]  # fmt: skip


def test_aed_mode_shows_advice_index_timer_and_charge_but_no_estimate():
    frame = Screen(ENGLISH).draw(view_of(seconds_left=65, state="charging", charge=0.5, shocks=2))
    for text in ("raw ECG", "1:05", "shockable", "idx 0.97", "150J 50%", "shocks 2"):
        assert shows(frame, text), text
    assert not shows(frame, "AMSA")
    assert pixels(frame)[56].tolist() == [1] * 64 + [0] * 64


def test_manual_mode_shows_the_measurements_and_marks_the_likelihood_as_an_estimate():
    fields = {"mode": "manual", "menu": "mark_shock", "state": "ready", "charge": 1.0}
    frame = Screen(ENGLISH).draw(view_of(prompt="stand_clear", **fields))
    for text in (
        "stand clear", "idx 0.97, shock", "HR 180", "AMSA 12.3", "est. 62% medium",
        "mark shockable", "150J rdy",
    ):  # fmt: skip
        assert shows(frame, text), text
    later = Screen(ENGLISH).draw(view_of(t_s=10, **fields))
    assert shows(later, "circulatory: gradual CPR")


@pytest.mark.parametrize("mode", ["semi_automatic", "manual"])
def test_every_reading_that_there_is_comes_in_its_turn(mode):
    measured = {"velocity_mm_s": 412.0, "ventilations_per_min": 10.0}
    measured |= {"amsa_trend": -0.31, "collapse_min": 7.2}
    vitals = {"etco2_mmhg": 32, "spo2_percent": 94, "systolic_mmhg": 120, "diastolic_mmhg": 100}
    vitals["machine_battery_percent"] = 80
    views = [view_of(VF | measured, t_s, mode=mode, vitals=vitals, charge=0.5) for t_s in range(40)]
    frames = [Screen(ENGLISH).draw(view) for view in views]
    for text in (
        "push 412 mm/s", "breaths 10/min", "AMSA -0.3/min", "down 7 min", "EtCO2 32 mmHg",
        "SpO2 94%", "BP 120/100", "machine 80%",
    ):  # fmt: skip
        assert any(shows(frame, text) for frame in frames), text


@pytest.mark.parametrize("mode", ["semi_automatic", "automatic", "manual"])
def test_the_range_of_an_unseen_collapse_is_for_manual_mode_alone(mode):
    views = [view_of(VF | {"collapse_range_min": (2, 14)}, t_s, mode=mode) for t_s in range(40)]
    shown = any(shows(Screen(ENGLISH).draw(view), "down 2 to 14 min") for view in views)
    assert shown == (mode == "manual")


def test_an_analysis_that_is_for_study_is_named_beside_the_energy():
    assert shows(Screen(ENGLISH).draw(view_of(study=True, energy_j=150)), "study 150J")
    assert not shows(Screen(ENGLISH).draw(view_of(energy_j=150)), "study")


def test_doubt_offers_an_analysis_now():
    assert shows(Screen(ENGLISH).draw(view_of(VF | {"advice": "inconclusive"})), "analyse now")
    assert not shows(Screen(ENGLISH).draw(view_of()), "analyse now")


@pytest.mark.parametrize("bench", [False, True])
def test_the_longest_menu_line_fits_beside_the_charge(bench):
    view = view_of(mode="manual", menu="confirm_shockable", state="ready", charge=1.0, bench=bench)
    view.energy_j = 200
    assert shows(Screen(ENGLISH).draw(view), "Confirm no shock")
    assert shows(Screen(ENGLISH).draw(view), "bench rdy" if bench else "200J rdy")


def test_a_likelihood_refitted_on_outcomes_is_no_longer_called_an_estimate():
    frame = Screen(ENGLISH).draw(view_of(VF | {"likelihood_fitted": True}, mode="manual"))
    assert shows(frame, "fit 62% medium")


@pytest.mark.parametrize(("trusted", "label"), [(True, "filtered"), (False, "filt. poor")])
def test_the_filtered_trace_is_labelled_even_on_the_most_crowded_line(trusted, label):
    crowd = {"child": True, "linked": True, "seconds_left": 180, "seconds": 3540}
    view = view_of(VF | {"comb_trusted": trusted}, trace="filtered", **crowd)
    assert shows(Screen(ENGLISH).draw(view), label + " +59:00")


@pytest.mark.parametrize("mode", ["semi_automatic", "manual"])
def test_a_bad_signal_shows_its_cause_and_no_figures(mode):
    frame = Screen(ENGLISH).draw(view_of(VF | {"quality": "saturated"}, mode=mode))
    assert shows(frame, "saturated")
    assert not shows(frame, "idx")
    assert not shows(frame, "AMSA")


def test_a_one_sample_spike_is_drawn_upward_and_as_tall_as_the_scale_bar():
    for place in range(25, 50):
        signal_mv = np.zeros(100)
        signal_mv[place] = 1.0
        picture = traced(signal_mv)
        rows = np.flatnonzero(picture[:, 2:].any(axis=1))
        assert rows[-1] == np.flatnonzero(picture[:, 3])[0]
        assert rows[-1] - rows[0] == picture[:, 0].sum()


@pytest.mark.parametrize(("peak_mv", "rows"), [(0.02, 1), (0.2, 9), (2.0, 21), (1e4, 23)])
def test_the_gain_fits_the_signal_but_leaves_asystole_flat(peak_mv, rows):
    picture = traced(peak_mv * np.sin(2 * np.pi * 5 * np.arange(1250) / 125))
    assert picture[:, 2:].any(axis=1).sum() == rows


@pytest.mark.parametrize("fields", [{"state": "pads_off"}, {"trace": "filtered"}])
def test_no_trace_is_shown_without_pads_or_under_another_label(fields):
    assert traced(np.zeros(250))[:, 2:].any()
    assert not traced(np.zeros(250), view_of(**fields))[:, 2:].any()


def test_the_gauge_fills_from_the_bottom():
    lit = [traced(np.zeros(25), view_of(gauge=share))[:, 125] for share in (None, 0, 0.5, 1)]
    assert [column.sum() for column in lit] == [0, 2, 13, 23]
    assert lit[2][11:23].all()


def test_redrawing_only_what_changed_gives_the_same_picture_as_drawing_it_all():
    choose = random.Random(1).choice
    choices = {
        "mode": ["manual", "automatic"], "prompt": ["", *PROMPTS], "gauge": [None, 0.3, 1.0],
        "state": ["pads_off", "cpr", "ready"], "charge": [0.0, 0.4, 1.05], "bench": [True, False],
        "fault": ["", "welded_relay", "long µ" * 20], "menu": ["", "disarm", "x" * 40],
        "battery": [0.1, 0.5, 1.0], "seconds_left": [None, 5], "trace": ["raw", "filtered"],
        "child": [True, False], "linked": [True, False], "shocks": [0, 1], "energy_j": [50, 200],
        "findings": [view_of().findings, view_of(t_s=4).findings, Findings(0)],
    }  # fmt: skip
    screen, view = Screen(ENGLISH), view_of()
    for _ in range(500):
        name = choose(list(choices))
        setattr(view, name, choose(choices[name]))
        assert screen.draw(view) == Screen(ENGLISH).draw(view)
        assert len(screen.draw(view)) == 1024
