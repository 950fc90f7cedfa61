"""The rhythm stage inside the whole analysis."""

from itertools import islice

import numpy as np
import pytest
from scipy.signal import butter, sosfilt
from scipy.special import expit

from aed.analysis import Analyzer
from aed.rhythm.network import Network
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


@pytest.mark.parametrize("rate_cpm", [75, 90, 105, 125, 135])
def test_never_arms_on_asystole_under_large_artifact_or_as_it_stops(rate_cpm):
    for seed in range(4):
        seconds = under_cpr(ecg("asystole", 26), 4.0, 19.3, rate_cpm, seed)
        assert "arm" not in {each.decision for each in seconds.values()}


def test_asks_for_a_pause_when_the_artifact_could_hide_vf():
    last = under_cpr(ecg("vf", 14, amplitude_mv=0.3), 5.0)[14]
    assert last.decision == "pause_cpr"
    assert "heavy artifact" in last.reasons


@pytest.mark.parametrize(("size_mv", "artifact_mv", "wait_s"), [(1, 1, 1), (0.2, 6, 3)])
def test_an_arm_is_confirmed_sooner_than_buried_vf_is_found(size_mv, artifact_mv, wait_s):
    seconds = under_cpr(ecg("vf", 22, amplitude_mv=size_mv), artifact_mv, stop_s=14)
    first = next(each for each in seconds.values() if each.hands_off)
    assert (first.hands_off_s, first.advice) == (wait_s, "shock")


@pytest.mark.parametrize("stop_s", [5.0, 5.2, 5.4, 5.6, 5.8])
def test_the_last_stroke_does_not_pass_for_a_beat_in_small_vf(stop_s):
    seconds = under_cpr(ecg("vf", 12, amplitude_mv=0.25), 4.0, stop_s)
    assert {each.advice for each in seconds.values() if each.hands_off} == {"shock"}


def test_a_flat_trace_under_compressions_counts_only_after_a_flat_clean_look():
    t = np.arange(24 * HZ) / HZ
    stroke = np.sin(2 * np.pi * 100 / 60 * t)
    for start_s, decision in ((0, "pause_cpr"), (6, "continue_cpr")):
        moving = stroke * (t >= start_s)
        assert read_all(ecg("asystole", 24) + moving, accel_g=moving)[24].decision == decision


def test_a_gap_for_breaths_settles_what_the_artifact_hid():
    rng = np.random.default_rng(0)
    hands = Hands(rng, breaks=True)
    hands.start()
    motion = Chest(rng).move(*hands.advance(26 * HZ))
    artifact_mv, _ = Artifact(rng, "manual", 6).render(motion)
    seconds = read_all(ecg("vf", 26, amplitude_mv=0.25) + artifact_mv, accel_g=motion.accel_g)
    assert seconds[15].decision == "pause_cpr"
    assert (seconds[23].compressions, seconds[23].decision) == (True, "arm")


def with_log_odds(monkeypatch, log_odds):
    monkeypatch.setattr(Network, "log_odds", lambda self, features: [log_odds, 0.0])


@pytest.mark.parametrize("log_odds", [1.5, 0, -1.5])
def test_waves_that_stay_doubtful_with_no_qrs_and_no_motion_are_shocked(monkeypatch, log_odds):
    with_log_odds(monkeypatch, log_odds)
    seconds = read_all(ecg("vf", 16), {"analysis_factors": False}, accel_g=np.zeros(16 * HZ))
    assert seconds[5].advice == "inconclusive"
    assert (seconds[16].advice, seconds[16].reasons) == ("shock", ("lasting doubt with no QRS",))


@pytest.mark.parametrize("kind", ["beats", "noise", "no sensor"])
def test_doubt_is_never_resolved_into_a_shock_without_all_of_that(monkeypatch, kind):
    with_log_odds(monkeypatch, 1.5)
    noise = np.random.default_rng(0).standard_normal(30 * HZ)
    ecg_mv = {"beats": ecg("sinus", 30), "noise": noise, "no sensor": ecg("vf", 30)}[kind]
    references = {} if kind == "no sensor" else {"accel_g": np.zeros(30 * HZ)}
    seconds = read_all(ecg_mv, {"analysis_factors": False}, **references)
    assert "shock" not in {each.advice for each in seconds.values()}
    assert seconds[30].advice == ("no_shock" if kind == "beats" else "inconclusive")


def pacing_spikes(count, rate_bpm, width_s, tail, chambers):
    """As wide as that at half their height, with a tail of the other polarity."""
    wave = np.zeros(count)
    for lead_s in (0, 0.16)[:chambers]:
        since_s = (np.arange(count) / HZ + lead_s) % (60 / rate_bpm) - 0.05
        wave += np.exp(-0.5 * (2.355 * since_s / width_s) ** 2)
        wave -= tail * np.exp(-abs(since_s) / 0.07) * expit(since_s / (0.16 * width_s) - 5)
    return wave


@pytest.mark.parametrize(("rate_bpm", "chambers"), [(50, 2), (70, 1), (70, 2), (120, 1)])
@pytest.mark.parametrize(("width_s", "tail"), [(0.012, 0), (0.006, 0), (0.006, 0.5)])
def test_sees_through_pacing_spikes_that_are_unlike_qrs(rate_bpm, width_s, tail, chambers):
    added = 1.5 * pacing_spikes(8 * HZ, rate_bpm, width_s, tail, chambers)
    assert read_all(ecg("vf") + added)[8].advice == "shock"
    assert read_all(ecg("asystole") + added)[8].advice == "no_shock"


def test_a_fast_irregular_organised_rhythm_is_not_shocked(data):
    seconds = islice(replay(read(str(data / "cudb" / "cu26.hea"))), 120)
    assert "shock" not in {findings.advice for findings, _ in seconds}


@pytest.mark.parametrize("rhythm", ["sinus", "pea", "asystole"])
def test_the_index_under_compressions_falls_within_a_window_of_a_conversion(rhythm):
    seconds = under_cpr(np.concatenate((ecg("vf", 30), ecg(rhythm, 8))), 1.5)
    assert seconds[30].shock_index > 0.99 > max(seconds[t].shock_index for t in range(34, 39))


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
