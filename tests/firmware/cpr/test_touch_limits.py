"""The touch guard against a second account of docs/methods.md, written with whole signals."""

from functools import cache

import numpy as np
import pytest
from scipy.signal.windows import hann

from aed.cpr import touch
from aed.findings import Findings
from aed.signals import Block

LEAST = {"accel_g": 0.011, "force_n": 10, "coil": 0.006, "switch": 0.1}
BLOCKS = 330


def levels(samples, length):
    """For each block, the smoothed signal at the middle and the end of it and the four before."""
    weights = hann(length + 2)[1:-1]
    smooth = np.convolve(samples, weights / weights.sum())
    taken = [smooth[at + end] for at in range(25, len(samples), 25) for end in (12, 24)]
    taken = [np.mean(samples[:25])] * 10 + taken
    return [taken[at : at + 10] for at in range(0, len(taken) - 9, 2)]


def second_difference(ten, lag):
    return max(abs(ten[end - lag] - (ten[end] + ten[end - 2 * lag]) / 2) for end in (8, 9))


def gasps_are_seen(felt):
    """`felt` has, for each block so far: anything, a firm touch, and a real stroke."""
    count, began, ended, was_firm = 0, -12, -12, False
    for at, (anything, firm, strong) in enumerate(felt, 1):
        if anything and not firm and not (at > 1 and felt[at - 2][0]):
            ended += 1  # one faint block alone is neither movement nor rest
        elif anything:
            if at - ended > 3 and at - began > 12:
                count, began, was_firm = count * was_firm + 1, at, False
            count *= not (strong or at - began > 12)
            ended, was_firm = at, was_firm or firm
        elif at - ended > 35:
            count = 0
    return count >= 2


def expected(signals, pressing, organised, stepped, pads_on):
    """For each block: the times since a firm touch and since any, and whether gasps are seen."""
    swings = {
        name: [np.ptp(ten[-6:]) / LEAST[name] for ten in levels(samples, 36)]
        for name, samples in signals.items()
        if name in LEAST
    }
    ohms, began, wave_at, felt = signals.get("impedance_ohm"), 0, -10, []
    stroke, noise, faint, calm_ms, still_ms = 0, 0.05, 0, 0, 0
    shown = dict.fromkeys(swings, 0)
    for at in range(BLOCKS):
        if ohms is not None and at and pads_on[at - 1] and not pads_on[at]:
            shown = dict.fromkeys(swings, 0)
        now = {name: swing[at] for name, swing in swings.items()}
        vouched = any(now[name] > 0.001 and shown[name] >= 4 for name in now if name != "switch")
        pressed, hits = False, 0
        faint *= 0.8
        began = at + 1 if not pads_on[at] else at if stepped[at] else began
        if ohms is not None and pads_on[at]:
            ten = levels(ohms[25 * max(began, at - 6) : 25 * (at + 1)], 23)[-1]
            if pressing[at] and second_difference(ten, 2) > 0.15:
                stroke += (second_difference(ten, 2) - stroke) / 8
            least = min(0.3 * stroke, 0.4)
            alone = not (vouched or organised[at])
            wave = max(second_difference(ten, lag) for lag in ((1, 2, 4) if alone else (2,)))
            pressed = wave > max(least, 0.15)
            wave_at = at if pressed and alone else wave_at
            if pressed or not alone:
                faint = 0
            else:
                seen = min(0.61 * np.std(np.diff(ohms[25 * at :][:25])), 1.5 * noise)
                noise += (max(seen, 0.025) - noise) / 8
                hits = (wave > max(least, noise)) * (1 + (wave > 2 * noise))
        for name, swing in now.items():
            gain = swing > 8 and (pressed or pressing[at])
            loss = swing < 1 and pressed and pressing[at]
            shown[name] = min(max(shown[name] + int(gain) - int(loss), 0), 8)
        most = max(now.values(), default=0)
        firm = pressed or most > 1
        felt.append((firm or hits, firm, most > 8))
        gasping = gasps_are_seen(felt)
        faint += 0 if gasping and at - wave_at < 5 else hits
        calm_ms = 0 if firm else min(calm_ms + 200, 60_000)
        still_ms = 600 if gasping and at - wave_at == 1 else min(still_ms + 200, 60_000)
        still_ms *= not (firm or faint > 1.3)
        yield calm_ms, still_ms, gasping


def spells(rng, values):
    """One of the values for each block, each kept for a few blocks."""
    return np.repeat(rng.choice(values, BLOCKS), rng.integers(2, 12, BLOCKS))[:BLOCKS]


def signal(rng, sizes, noises):
    hertz = np.repeat(spells(rng, [0.7, 1.2, 1.9, 2.7, 4.5]), 25)
    size = np.repeat(spells(rng, sizes) * rng.uniform(0.7, 1.4, BLOCKS), 25)
    noise = np.repeat(spells(rng, noises), 25) * rng.standard_normal(25 * BLOCKS)
    return 3 + size * np.sin(2 * np.pi * np.cumsum(hertz) / 125) + noise


@cache  # the mutants meet each case again
def case(seed, others):
    rng = np.random.default_rng(seed)
    strokes = [[], [0.3], [0.8], [3]][seed % 4]
    sizes = [0, 0, 0, 0.015, 0.03, 0.05, 0.09, 0.2, *strokes] if seed else [0]
    signals = {"impedance_ohm": signal(rng, sizes, [0.001, 0.02, 0.03, 0.06] if seed else [0])}
    shares = np.array([0, 0, 0.0006, 0.0006, 0.3, 0.8, 5, 9] if seed else [0])
    signals |= {name: signal(rng, shares * LEAST[name], [0]) for name in others}
    if others and seed % 8 == 7:
        del signals["impedance_ohm"]
    if seed >= 32:  # single movements, with rests of about a gasp's
        lengths = rng.choice([(3, 9), (5, 7), (7, 5), (8, 7), (2, 4), (4, 38), (10, 6)], BLOCKS)
        moving = np.repeat(np.tile([1, 0], BLOCKS), 25 * lengths.ravel())[: 25 * BLOCKS]
        sizes = {
            "impedance_ohm": [0.04, 0.1, 0.2, 0.4],
            **{n: np.array([0.6, 5]) * LEAST[n] for n in others},
        }
        quiet = {name: rng.normal(0, LEAST.get(name, 1) / 100, 25 * BLOCKS) for name in sizes}
        signals = {n: 3 + quiet[n] + moving * (signal(rng, sizes[n], [0]) - 3) for n in sizes}
    pressing = spells(rng, [False, bool(strokes)])
    organised, pads_on = spells(rng, [0, 0, 0, 0, 1]), spells(rng, [1] * 20 + [0])
    stepped = rng.random(BLOCKS) < 0.02
    times = list(expected(signals, pressing, organised, stepped, pads_on))
    return signals, pressing, organised, stepped, pads_on, times


@pytest.mark.parametrize(
    ("seed", "others"),
    [(seed, ()) for seed in range(48)]
    + [
        (seed, others) for seed in (*range(8), 32, 33, 34) for others in (*zip(LEAST), tuple(LEAST))
    ],
)
def test_every_block_of_signals_near_the_limits_is_judged_as_described(seed, others):
    signals, pressing, organised, stepped, pads_on, times = case(seed, others)
    guard, findings = touch.Touch(), Findings(0)
    assert guard.calm_ms == guard.still_ms == 0
    for at, times_ms in enumerate(times):
        block = Block([], {name: samples[25 * at :][:25] for name, samples in signals.items()})
        block.shocked, block.pads_on = stepped[at], pads_on[at]
        findings.compressions, findings.organised = pressing[at], organised[at]
        guard.feed(block, findings)
        assert (guard.calm_ms, guard.still_ms, guard.gasps.are_seen()) == times_ms, at


@pytest.mark.parametrize(("share", "live"), [(0.9995, False), (1.0005, True)])
def test_a_sensor_is_live_from_a_thousandth_of_a_touch(share, live):
    """A live one that has shown strokes makes a faint wave in the impedance the heart's."""
    guard, t_s = touch.Touch(), np.arange(25) / 125
    guard._shown["force_n"] = 4
    for at in range(30):
        now_s = t_s + at / 5
        references = {
            "impedance_ohm": 80 + 0.07 * np.sin(2 * np.pi * 1.9 * now_s),
            "force_n": share * LEAST["force_n"] / 1000 * now_s / (62 / 125),
        }
        guard.feed(Block([], references), Findings(0))
    assert (guard.still_ms > 2000) == live


def test_trust_may_be_earned_before_the_pads_go_on_and_ends_when_they_come_off():
    guard, pressing, t_s = touch.Touch(), Findings(0), np.arange(25) / 125
    pressing.compressions = True
    for pads_on, blocks, vouches in ((False, 9, True), (True, 3, True), (False, 1, False)):
        for at in range(blocks):
            force_n = 200 * np.sin(2 * np.pi * 1.9 * (t_s + at / 5))
            block = Block([], {"impedance_ohm": np.full(25, 80.0), "force_n": force_n})
            block.pads_on = pads_on
            guard.feed(block, pressing)
        assert guard._vouches("force_n", 0.5) == vouches


@pytest.mark.parametrize(
    ("blocks", "hands_off_s", "misleads"), [(21, 4, True), (20, 4, False), (30, 3, False)]
)
def test_strokes_that_last_unnoticed_mislead_the_analysis_for_five_seconds(
    blocks, hands_off_s, misleads
):
    guard, findings, misled_ms = touch.Touch(), Findings(0), []
    findings.hands_off_s = hands_off_s
    assert guard.misled_ms == 0
    for at in range(blocks + 30):
        guard._push = lambda name, samples, moves=at < blocks: [0] * 9 + [20 * moves]
        guard.feed(Block([], {"force_n": np.zeros(25)}), findings)
        misled_ms.append(guard.misled_ms)
    assert misled_ms[blocks - 1 :] == [misleads * max(0, 5000 - 200 * n) for n in range(31)]


def test_a_faint_movement_begins_with_its_second_block():
    gasps, lasting_ms = touch.Touch().gasps, []
    for _ in range(4):
        gasps.feed(faint=True, firm=False, strong=False)
        lasting_ms.append(gasps.lasting_ms())
    assert lasting_ms == [0, 0, 200, 400]
