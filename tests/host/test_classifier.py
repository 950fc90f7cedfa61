"""A user's classifier in `aed_host.simulate` and `aed_host.analyze`."""

import re
from pathlib import Path

import numpy as np
import pytest

import aed_host
from aed_host._twin.ecg import synthesise

MANUAL = Path(__file__).parents[2] / "docs" / "api.md"
VF = {"rhythm": "vf", "cpr": "none", "duration_s": 25}


def advice(rhythm, classifier):
    ecg_mv = synthesise(rhythm, 8, np.random.default_rng(0))
    return aed_host.analyze(ecg_mv, rate=250, classifier=classifier)[-1]["advice"]


def test_the_manuals_examples_run_and_shock_vf_but_not_sinus(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    examples = re.findall(r"```python\n(.*?)```", MANUAL.read_text("utf-8"), re.DOTALL)
    exec("\n".join(examples), {})
    assert capsys.readouterr().out.split() == ["vf", "1", "sinus", "0"]


def test_it_decides_the_rescue_after_a_reset_too_and_the_log_names_it(tmp_path):
    def never(window):
        return 0

    scenario, log = VF | {"events": [{"at_s": 2, "reset": True}]}, tmp_path / "rescue.aedlog"
    assert aed_host.simulate(scenario, classifier=never, log=log)["shocks"] == []
    assert len(aed_host.simulate(scenario)["shocks"]) == 1
    with pytest.warns(UserWarning, match=r"made with the model never \(a classifier\)"):
        aed_host.analyze(log)


@pytest.mark.parametrize("sure", [1, True, np.float32(0.99), np.array([[0.99]])])
def test_the_bounds_hold_around_one_that_would_shock_everything(sure):
    found = [advice(rhythm, lambda _: sure) for rhythm in ("vf", "sinus", "asystole")]
    assert found == ["shock", "no_shock", "no_shock"]


def test_under_compressions_it_is_given_the_filtered_ecg_beside_the_raw_one():
    t_s, windows = np.arange(16 * 250) / 250, []
    heart_mv, stroke = 0.3 * np.sin(2 * np.pi * 4.6 * t_s), np.sin(2 * np.pi * 1.8 * t_s)
    columns = {"ecg_mv": heart_mv + 2 * stroke, "accel_g": stroke}
    aed_host.analyze(columns, rate=250, classifier=lambda window: windows.append(window) or 0.5)
    last = windows[-1]
    assert (last.t_s, last.compressions, last.hands_off_s) == (16, True, 0)
    assert len(last.ecg_mv) == len(last.raw_mv) == 4 * last.rate_hz
    assert last.ecg_mv.std() == pytest.approx(heart_mv.std(), rel=0.3)
    assert last.raw_mv.std() == pytest.approx(columns["ecg_mv"].std(), rel=0.2)
    assert len(last.features) == 110


@pytest.mark.parametrize("answer", [None, "shock", "1", np.nan, 1.5, -1, 1j, [0.2, 0.8], [], {}])
def test_an_answer_that_is_no_probability_is_refused(answer):
    with pytest.raises(aed_host.InputError, match=r"at 4 s the classifier returned .* from 0 to 1"):
        aed_host.simulate(VF, classifier=lambda _: answer)


def test_its_exception_reaches_the_caller_and_is_no_fault_of_the_device():
    error = KeyError("mine")

    def broken(window):
        raise error

    for run in (lambda: aed_host.simulate(VF, classifier=broken), lambda: advice("vf", broken)):
        with pytest.raises(KeyError) as raised:
            run()
        assert raised.value is error
        assert "broken" in [entry.name for entry in raised.traceback]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"classifier": 0.5}, "must be a function"),
        ({"model": len}, "a function goes in classifier"),
        ({"classifier": len, "model": "mine.json"}, "one or the other"),
        ({"classifier": len, "settings": {"decision_rule": "table"}}, "takes no classifier"),
    ],
)
def test_what_cannot_go_with_a_classifier_is_refused(arguments, cause):
    with pytest.raises(aed_host.InputError, match=cause):
        aed_host.simulate(VF, **arguments)
