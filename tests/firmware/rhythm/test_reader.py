"""The rhythm stage inside the whole analysis."""

import numpy as np
import pytest
from scipy.signal import butter, sosfilt

from aed.analysis import Analyzer
from aed.settings import Settings
from aed_host._recordings import read
from aed_host._recordings.recording import Recording
from aed_host._recordings.replay import replay
from aed_host._twin.artifact import Artifact
from aed_host._twin.chest import Chest
from aed_host._twin.ecg import synthesise
from aed_host._twin.hands import Hands

HZ = 250


def ecg(rhythm, seconds=8, **options):
    return synthesise(rhythm, seconds, np.random.default_rng(1), **options)


def read_all(ecg_mv, settings=None, mark=lambda block, t_s: None, **references):
    recording = Recording.from_arrays(ecg_mv, HZ, **references)
    analyzer, seconds = Analyzer(Settings(settings), recording.sensors), {}
    for number, block in enumerate(recording.blocks()):
        mark(block, number / 5)
        analyzer.feed(block)
        analyzer.finish()
        seconds[analyzer.findings.t_s] = analyzer.findings
    return seconds


def under_cpr(ecg_mv, size_mv, stop_s=None, rate_cpm=110, seed=0, settings=None):
    rng = np.random.default_rng(seed)
    hands, count = Hands(rng, rate_cpm), len(ecg_mv)
    hands.start()
    pressed = hands.advance(round(stop_s * HZ) if stop_s else count)
    hands.stop()
    motion = Chest(rng).move(*np.hstack((pressed, hands.advance(count - len(pressed[0])))))
    artifact_mv, ohms = Artifact(rng, "manual", size_mv).render(motion)
    return read_all(ecg_mv + artifact_mv, settings, impedance_ohm=80 + ohms, accel_g=motion.accel_g)


def spikes(count, height_mv=3):
    return height_mv * (np.arange(count) % 207 == 49)


@pytest.mark.parametrize(
    "alter",
    [
        lambda x: x,
        lambda x: -x,
        lambda x: 0.3 * x,
        lambda x: sosfilt(butter(2, (1.3, 30), "bandpass", fs=HZ, output="sos"), x),
        lambda x: sosfilt(butter(2, (0.67, 20), "bandpass", fs=HZ, output="sos"), x),
        lambda x: x + 0.5 * np.sin(2 * np.pi * 50 * np.arange(len(x)) / HZ),
        lambda x: x + 0.5 * np.sin(2 * np.pi * 60 * np.arange(len(x)) / HZ),
        lambda x: x + spikes(len(x)),
    ],
    ids=["plain", "inverted", "small", "1.3-30 Hz", "0.67-20 Hz", "50 Hz", "60 Hz", "paced"],
)
def test_shocks_only_vf_and_rapid_vt_whatever_the_pads(alter):
    rhythms = ("vf", "vt", "sinus", "svt", "af", "pea", "paced", "asystole")
    advice = {rhythm: read_all(alter(ecg(rhythm)))[8].advice for rhythm in rhythms}
    assert advice == {name: "shock" if name in ("vf", "vt") else "no_shock" for name in rhythms}


def test_first_advice_comes_at_four_seconds():
    seconds = read_all(ecg("vf"))
    assert [seconds[t].quality for t in (3, 4)] == ["settling", "good"]
    assert [seconds[t].advice for t in (3, 4)] == ["inconclusive", "shock"]


def test_a_wave_under_a_tenth_of_a_millivolt_is_asystole():
    last = read_all(ecg("vf", amplitude_mv=0.07))[8]
    assert last.advice == "no_shock"
    assert "asystole" in last.reasons


@pytest.mark.parametrize(
    ("field", "value", "quality"),
    [
        ("pads_on", False, "pads_off"),
        ("lost", 50, "lost"),
        ("clipped", 50, "saturated"),
        ("shocked", True, "recovering"),
    ],
)
def test_trouble_withholds_the_shock_until_it_has_left_the_window(field, value, quality):
    def mark(block, t_s):
        if 6 <= t_s < 7:
            setattr(block, field, value)

    seconds = read_all(ecg("vf", 13), mark=mark)
    assert {(seconds[t].advice, seconds[t].quality) for t in range(7, 11)} == {
        ("inconclusive", quality)
    }
    assert seconds[6].advice == seconds[13].advice == "shock"


def test_a_jolt_is_motion_and_withholds_the_shock():
    t = np.arange(8 * HZ) / HZ
    last = read_all(ecg("vf"), accel_g=1.5 * np.exp(-(((t - 6.5) / 0.15) ** 2)))[8]
    assert (last.advice, last.quality) == ("inconclusive", "motion")


@pytest.mark.parametrize(("rhythm", "rate_bpm"), [("sinus", 48), ("sinus", 110), ("svt", 190)])
def test_counts_the_heart_rate(rhythm, rate_bpm):
    last = read_all(ecg(rhythm, rate_bpm=rate_bpm))[8]
    assert last.organised
    assert last.heart_rate_bpm == pytest.approx(rate_bpm, rel=0.05)


@pytest.mark.parametrize("rhythm", ["vf", "asystole"])
def test_sees_no_qrs_where_there_is_none(rhythm):
    assert not any(each.organised or each.qrs for each in read_all(ecg(rhythm, 12)).values())


@pytest.mark.parametrize("rule", ["model", "table"])
@pytest.mark.parametrize(("rhythm", "decision"), [("vf", "arm"), ("sinus", "continue_cpr")])
def test_reads_the_rhythm_through_compressions(rhythm, decision, rule):
    last = under_cpr(ecg(rhythm, 16), 1.0, settings={"decision_rule": rule})[16]
    assert last.compressions
    assert not last.hands_off
    assert last.decision == decision


@pytest.mark.parametrize("rate_cpm", [75, 90, 105, 125])
def test_never_arms_on_asystole_under_large_artifact_or_as_it_stops(rate_cpm):
    for seed in range(4):
        seconds = under_cpr(ecg("asystole", 26), 4.0, 19.3, rate_cpm, seed)
        assert "arm" not in {each.decision for each in seconds.values()}


def test_asks_for_a_pause_when_the_artifact_could_hide_vf():
    last = under_cpr(ecg("vf", 14, amplitude_mv=0.3), 5.0)[14]
    assert last.decision == "pause_cpr"
    assert "heavy artifact" in last.reasons


@pytest.mark.parametrize(("rhythm", "wait_s"), [("vf", 2), ("sinus", 4)])
def test_only_an_arm_shortens_the_wait_for_hands_off_advice(rhythm, wait_s):
    seconds = under_cpr(ecg(rhythm, 22), 1.5, stop_s=14)
    first = next(each for each in seconds.values() if each.hands_off)
    assert first.hands_off_s == wait_s
    assert first.advice == ("shock" if rhythm == "vf" else "no_shock")


def test_an_arm_is_not_confirmed_if_the_heart_has_restarted():
    seconds = under_cpr(np.concatenate((ecg("vf", 14), ecg("sinus", 6))), 1.5, stop_s=14)
    assert seconds[14].decision == "arm"
    assert {each.advice for each in seconds.values() if each.hands_off} == {"no_shock"}


def test_advises_a_shock_within_six_seconds_of_real_vf(data):
    onset_s = 53546 / 250  # the annotation that opens the episode in cu01
    seconds = replay(read(str(data / "cudb" / "cu01.hea")))
    first = next(findings.t_s for findings, _ in seconds if findings.advice == "shock")
    assert onset_s < first <= onset_s + 6


def test_a_real_rescue_is_shocked_for_its_vf_and_never_in_its_asystole(data):
    shocks = []
    for findings, _ in replay(read(str(data / "cpr" / "human_a.hea"))):
        shocks += [findings.t_s] * (findings.advice == "shock")
        if findings.t_s == 784:
            break
    assert shocks[0] > 241
    assert shocks[-1] > 770
