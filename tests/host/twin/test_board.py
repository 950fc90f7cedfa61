"""The twin's board: its delays, a main loop that stands still, and a loose accelerometer."""

import numpy as np

from aed_host._twin import scenario as scenarios
from aed_host._twin.twin import Twin


def twin_of(**values):
    return Twin(scenarios.from_dict({"duration_s": 12} | values))


def step_times_ms(twin):
    times_ms = []
    while twin.scene.now_ms < 8000:
        times_ms += [round(1000 * t_s) for t_s, _, _ in twin.step()]
    return times_ms


def test_with_a_picos_delays_the_findings_come_some_tenths_of_a_second_late():
    lags_ms = []
    for pico_delays in (False, True):
        twin = twin_of(pico_delays=pico_delays, cpr_at_start=True)
        while twin.device.findings.t_s < 5:
            began_ms = twin.scene.now_ms
            twin.step()
        lags_ms.append(began_ms - 5000)
    assert lags_ms[0] <= 100 < lags_ms[1] < 700


def test_nothing_happens_during_a_stall_and_the_waiting_samples_are_then_analysed():
    twin = twin_of(rhythm="asystole", events=[{"at_s": 1, "stall_ms": 1200}])
    assert not [t_ms for t_ms in step_times_ms(twin) if 1000 <= t_ms < 2200]
    assert (twin.device.findings.t_s, twin.device.findings.quality) == (7, "good")


def test_a_stall_that_outlasts_the_watchdog_ends_in_a_reset():
    twin = twin_of(rhythm="asystole", events=[{"at_s": 1, "stall_ms": 10_000}])
    first = twin.device
    step_times_ms(twin)
    assert twin.device is not first
    assert twin.device.findings.t_s == 3


def test_a_loose_accelerometer_shows_its_noise_and_no_compressions():
    spreads_g = [
        np.std(
            twin_of(cpr_at_start=True, loose_accelerometer=loose).scene.signals(1000).motion.accel_g
        )
        for loose in (False, True)
    ]
    assert spreads_g[0] > 0.3
    assert 0.002 < spreads_g[1] < 0.006
