"""The screen for a crew that takes over, in whole rescues on the twin."""

import pytest

from aed.ui import font
from aed_host._twin import scenario
from aed_host._twin.twin import Twin

SHORT = {"cpr_period_s": 20}


def twin_of(**values):
    return Twin(scenario.from_dict(values), screen=True)


def frame_after(twin, seconds):
    end_ms, frame = twin.scene.now_ms + 1000 * seconds, b""
    while twin.scene.now_ms < end_ms:
        twin.step()
        frame = bytes(twin.outputs.frame or frame)
    return frame


def tap(twin, button):
    twin.scene.press(button)
    return frame_after(twin, 0.8)


def is_handover(twin, frame):
    language = twin.device.language
    return frame.startswith(font.render(language.text("pads_on_for"), language.accented))


def clock(seconds):
    return f"{seconds // 60:.0f}:{seconds % 60 // 1:02.0f}"


def test_it_gives_the_time_since_the_pads_the_first_rhythm_and_each_shock():
    flicker = [{"at_s": 1, "pads": True}, {"at_s": 1.5, "pads": False}]
    twin = twin_of(pads_at_s=4, after_shocks=["vf", "sinus"], settings=SHORT, events=flicker)
    first_s, second_s = (t_s - 4 for t_s, kind, _ in twin.run(40) if kind == "delivered")
    assert is_handover(twin, tap(twin, "next"))
    assert twin.unit.handover.lines()[:6] == [
        ("Pads on for", "0:36"),
        ("First rhythm", "VF/VT"),
        ("shocks 2", ""),
        (f"1) {clock(first_s)} 150J", ""),
        (f"2) {clock(second_s)} 200J", ""),
        ("", ""),
    ]


@pytest.mark.parametrize(
    ("rhythm", "named"), [("asystole", "asystole"), ("pea", "organised"), ("vt", "shockable")]
)
def test_the_first_rhythm_stays_whatever_follows(rhythm, named):
    later = {"at_s": 14, "rhythm": "sinus" if rhythm == "vt" else "vf"}
    twin = twin_of(rhythm=rhythm, cpr_at_start=True, events=[later])
    list(twin.run(24))
    assert twin.unit.handover.summary.first_rhythm == named


def test_after_a_reset_it_does_not_pass_off_what_it_has_lost():
    twin = twin_of(after_shocks=["asystole"], events=[{"at_s": 10, "reset": True}])
    list(twin.run(20.5))
    assert twin.unit.handover.lines()[:4] == [
        ("Pads on for", "> 0:10"), ("First rhythm", "unknown"), ("shocks 1", ""), ("", ""),
    ]  # fmt: skip


def test_with_no_pads_yet_it_gives_no_time_and_still_asks_for_them():
    twin = twin_of(pads_at_s=60, cpr_at_start=True)
    list(twin.run(11))
    assert is_handover(twin, tap(twin, "next"))
    lines = twin.unit.handover.lines()
    assert (lines[0][1], lines[7][0]) == ("-:--", "Attach pads")


def test_it_gives_way_to_a_button_to_time_and_to_a_charge():
    twin = twin_of(after_shocks=["vf"], settings={"cpr_period_s": 40})
    list(twin.run(2))
    assert not is_handover(twin, tap(twin, "next"))  # during the analysis
    list(twin.run(10))
    assert [is_handover(twin, tap(twin, "next")) for _ in range(3)] == [True, False, True]
    assert [is_handover(twin, frame_after(twin, seconds)) for seconds in (13, 3)] == [True, False]
    assert is_handover(twin, tap(twin, "next"))
    while not twin.outputs.power.hold_charge:
        twin.step()
    assert (is_handover(twin, frame_after(twin, 0.3)), twin.scene.now_ms < 42_000) == (False, True)


def test_in_manual_mode_it_follows_the_menus_last_item():
    twin = twin_of(rhythm="asystole", settings={"mode": "manual"})
    list(twin.run(3))
    assert [is_handover(twin, tap(twin, "next")) for _ in range(8)] == [False] * 6 + [True, False]
