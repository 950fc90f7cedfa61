import numpy as np
import pytest

from aed.cpr.circulation import Circulation
from tests.firmware.cpr.strokes import HZ, play, strokes

T_S = np.arange(50 * HZ) / HZ
BEAT_S = 0.83


def circulation(kind, pulse_ohm=0.0, breath_ohm=0.0, organised=True):
    """The findings from 20 s on, with the true QRS in place of the detector's."""
    ohm = strokes(kind, 102, 50).references["impedance_ohm"] if kind else 80 + 0 * T_S
    ohm = ohm - pulse_ohm * np.exp(-(((T_S % BEAT_S - 0.22) / 0.1) ** 2))
    ohm = ohm + breath_ohm * np.sin(np.pi * np.minimum(T_S % 6 / 2.5, 1)) ** 2
    qrs = np.round(np.arange(0, 50, BEAT_S) * 125).astype(int)
    stage, seconds = Circulation(), play(0 * T_S, {"impedance_ohm": ohm})
    for findings, second in zip(*seconds, strict=True):
        findings.organised = organised
        findings.qrs = tuple(qrs[qrs // 125 == findings.t_s - 1] % 125)
        list(stage.run(second, findings))
    return seconds[0][20:]


@pytest.mark.parametrize("kind", ["", "piston"])
def test_a_wave_in_step_with_the_qrs_is_a_sign_of_a_pulse(kind):
    assert np.mean([f.pulse_signs for f in circulation(kind, pulse_ohm=0.12)]) > 0.9


@pytest.mark.parametrize("kind", ["", "piston", "manual"])
def test_qrs_without_a_pulse_gives_no_sign(kind):
    assert not any(f.pulse_signs for f in circulation(kind, breath_ohm=1))


def test_there_is_no_pulse_without_an_organised_rhythm():
    assert not any(f.pulse_signs for f in circulation("", pulse_ohm=0.12, organised=False))


@pytest.mark.parametrize("kind", ["", "piston", "manual"])
@pytest.mark.parametrize(("breath_ohm", "rate"), [(1, 10), (-1, 10), (0, 0)])
def test_breaths_are_counted_whatever_their_polarity(kind, breath_ohm, rate):
    last = circulation(kind, breath_ohm=breath_ohm)[-1]
    assert last.ventilations_per_min == pytest.approx(rate, abs=2)
