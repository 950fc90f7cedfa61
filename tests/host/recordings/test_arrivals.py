"""Tables whose times are those at which the samples arrived."""

import numpy as np
import pytest

from aed_host._recordings import read

RNG = np.random.default_rng(3)


def in_bursts(t_s, every_s, apart_s=0.0003, late_s=0.0):
    burst = (t_s + 1e-9) // every_s
    place = np.arange(len(t_s)) - np.searchsorted(burst, burst)
    late = RNG.uniform(0, late_s, int(burst[-1]) + 1)[burst.astype(int)]
    return (burst + 1) * every_s + late + place * apart_s


ARRIVALS = {
    "a little late": lambda t_s: t_s + RNG.uniform(0, 0.003, len(t_s)),
    "queued": lambda t_s: np.maximum.accumulate(t_s + RNG.exponential(0.004, len(t_s))),
    "in long bursts": lambda t_s: in_bursts(t_s, 1),
    "in short bursts": lambda t_s: in_bursts(t_s, 0.016),
    "in late packets": lambda t_s: in_bursts(t_s, 0.1, 0, 0.04),
    "by a coarse clock": lambda t_s: t_s // 0.015625 * 0.015625,
    "after a stall": lambda t_s: np.where((t_s > 5) & (t_s < 6), 5.99 + (t_s - 5) / 100, t_s),
}


def opened(tmp_path, how, rate_hz, missing=slice(0), digits=3, counter=False, **hints):
    numbers = np.arange(16 * rate_hz)
    columns = {"time_s": ARRIVALS[how](numbers / rate_hz), "ecg_mv": np.sin(31 * numbers / rate_hz)}
    columns |= {"seq": numbers % 256} if counter else {}
    table = np.delete(np.column_stack(list(columns.values())), missing, axis=0)
    np.savetxt(tmp_path / "a.csv", table, f"%.{digits}f", ",", header=",".join(columns))
    return read(tmp_path / "a.csv", **hints)


def lost_s(recording):
    return sum(block.lost for block in recording.blocks()) / 250


@pytest.mark.parametrize("how", ARRIVALS)
@pytest.mark.parametrize(("rate_hz", "digits", "given"), [(250, 3, False), (500, 6, True)])
def test_late_samples_are_not_lost(tmp_path, how, rate_hz, digits, given):
    recording = opened(tmp_path, how, rate_hz, digits=digits, rate=rate_hz if given else None)
    assert (recording.rate_hz, recording.duration_s, lost_s(recording)) == (rate_hz, 16, 0)


@pytest.mark.parametrize("how", ARRIVALS)
def test_samples_that_never_arrive_are_lost(tmp_path, how):
    recording = opened(tmp_path, how, 200, slice(1600, 2000), rate=200)
    assert (recording.duration_s, lost_s(recording)) == pytest.approx((16, 2), abs=0.05)


def test_a_signal_that_is_sent_faster_than_it_was_sampled_is_read_at_the_given_rate(tmp_path):
    numbers = np.arange(4000)
    table = np.column_stack((numbers * 1e-5 + 0.002 * (numbers > 900), np.sin(numbers / 8)))
    np.savetxt(tmp_path / "a.csv", table, "%.5f", ",", header="time_s,ecg_mv")
    recording = read(tmp_path / "a.csv", 250)
    assert (recording.duration_s, lost_s(recording)) == (16, 0)


def test_a_counter_shows_a_loss_that_the_times_hide(tmp_path):
    recording = opened(tmp_path, "in long bursts", 250, slice(1020, 1030), counter=True, rate=250)
    assert (recording.duration_s, lost_s(recording)) == (16, 0.04)


@pytest.mark.parametrize("rate", [None, 250])
def test_strips_with_times_of_sampling_are_not_joined(tmp_path, rate):
    t_s = np.arange(50 * 250) / 250
    table = np.column_stack((t_s, np.sin(31 * t_s)))[t_s % 8 < 2]
    np.savetxt(tmp_path / "a.csv", table, "%.3f", ",", header="time_s,ecg_mv")
    assert lost_s(read(tmp_path / "a.csv", rate)) == 36
