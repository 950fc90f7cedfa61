import pytest

from aed.compat import ticks_add
from aed.ports import Outputs
from aed.settings import Settings
from aed.ui.annunciator import Annunciator
from aed.ui.view import View


def run(script, state="cpr", seconds=12, **settings):
    """Each 10 ms, as (time, outputs); `script` maps a time to "click" or "alert"."""
    annunciator, view = Annunciator(Settings(settings)), View()
    view.state = state
    for t_ms in range(0, seconds * 1000, 10):
        ticks = ticks_add(-505, t_ms)  # they wrap in the first click
        if t_ms in script:
            getattr(annunciator, script[t_ms])(ticks)
        outputs = Outputs()
        outputs.wait_ms = 100
        annunciator.step(ticks, view, outputs)
        yield t_ms, outputs


def test_a_click_is_short_and_asks_to_be_ended_on_time():
    sounding = [(t_ms, out.wait_ms) for t_ms, out in run({500: "click"}) if out.tone_hz]
    assert sounding == [(500, 40), (510, 30), (520, 20), (530, 10)]


def test_no_volume_silences_all_but_the_ready_tone():
    assert not any(out.tone_hz for _, out in run({0: "alert", 500: "click"}, volume=0))
    assert all(out.tone_hz for _, out in run({}, state="ready", volume=0))


@pytest.mark.parametrize(
    ("state", "blinking"),
    [("pads_off", "status"), ("fault", "status"), ("charging", "charge"), ("ready", "shock")],
)
def test_one_light_blinks_for_each_state_that_wants_attention(state, blinking):
    steps = [out for _, out in run({}, state=state, seconds=3)]
    for name, steady in {"status": True, "charge": False, "shock": False}.items():
        seen = {getattr(out, name + "_led") for out in steps}
        assert seen == ({True, False} if name == blinking else {steady})
