import pytest

from aed.compat import ticks_add
from aed.ports import Outputs
from aed.settings import Settings
from aed.ui.annunciator import Annunciator
from aed.ui.prompts import PROMPTS
from aed.ui.view import View

BY_TRACK = {row[0]: prompt for prompt, row in PROMPTS.items()}


def run(script, state="cpr", start_ms=0, seconds=12, **settings):
    """Each 10 ms, as (time, outputs); `script` maps a time to what is said, or to "click"."""
    annunciator, view = Annunciator(Settings(settings)), View()
    view.state = state
    for t_ms in range(0, seconds * 1000, 10):
        for prompt in script.get(t_ms, "").split():
            annunciator.click() if prompt == "click" else annunciator.say(prompt)
        outputs = Outputs()
        outputs.wait_ms = 100
        annunciator.step(ticks_add(start_ms, t_ms), view, outputs)
        yield t_ms, outputs


def heard(script, **options):
    return {BY_TRACK[out.track]: t_ms for t_ms, out in run(script, **options) if out.track}


@pytest.mark.parametrize("start_ms", [0, (1 << 30) - 500, 1 << 29])
def test_prompts_given_together_are_spoken_whole_and_in_order(start_ms):
    spoken = heard({0: "shock_delivered start_cpr"}, start_ms=start_ms)
    assert list(spoken) == ["shock_delivered", "start_cpr"]
    assert spoken["shock_delivered"] == 0
    assert 0 < spoken["start_cpr"] - PROMPTS["shock_delivered"][2] < 500


def test_stand_clear_interrupts_and_cancels_a_waiting_call_for_cpr():
    spoken = heard({0: "no_shock continue_cpr", 200: "stand_clear"})
    assert spoken == {"no_shock": 0, "stand_clear": 200}


def test_a_notice_outlasts_an_interruption():
    spoken = heard({0: "self_test_ok battery_low", 100: "analysing"})
    assert list(spoken) == ["self_test_ok", "analysing", "battery_low"]


def test_coaching_gives_way_to_the_protocol():
    assert heard({0: "harder", 100: "breathe"}) == {"harder": 0, "breathe": 100}
    assert "faster" not in heard({0: "start_cpr", 100: "faster", 200: "check_pulse"})
    assert heard({0: "start_cpr", 100: "faster"})["faster"] > PROMPTS["start_cpr"][2]


def test_a_flood_of_prompts_leaves_no_backlog():
    script = dict.fromkeys(range(0, 2000, 10), "start_cpr continue_cpr")
    assert max(t_ms for t_ms, out in run(script, seconds=30) if out.track) < 6000


def test_a_click_is_short_and_asks_to_be_ended_on_time():
    sounding = [(t_ms, out.wait_ms) for t_ms, out in run({500: "click"}) if out.tone_hz]
    assert sounding == [(500, 40), (510, 30), (520, 20), (530, 10)]


def test_no_volume_silences_all_but_the_ready_tone():
    assert not any(out.tone_hz for _, out in run({0: "stand_clear click"}, volume=0))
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
