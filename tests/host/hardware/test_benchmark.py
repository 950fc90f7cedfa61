import json

import pytest

from aed.signals import REFERENCES
from aed_host._base.errors import InputError
from aed_host._hardware.benchmark import agreement, emulated, figures, report
from aed_host._hardware.emulator.chip import Chip
from aed_host._hardware.emulator.port import serve
from aed_host._hardware.emulator.rig import firmware
from aed_host._hardware.player import settings_for
from tests.compatibility.surface import lost_keys

KEYS = {"load_mean", "load_worst_second", "heap_free_min_bytes", "samples_lost", "boot_s"}


def test_reports_the_heaviest_case_by_stage(uf2, aed):
    done = aed("bench", "--uf2", uf2, "--seconds", 9, "--json")
    assert done.returncode == 0, done.stderr
    result = json.loads(done.stdout)
    assert result.keys() >= KEYS
    assert not lost_keys("bench", result)
    assert 0 < result["load_mean"] <= result["load_worst_second"] <= 1
    assert result["cycles_per_s"] == pytest.approx(result["load_mean"] * 200e6)
    assert result["first_spoken_s"] + 3 < result["first_shock_s"] < result["first_spoken_s"] + 9
    assert (result["samples_lost"], result["fault"]) == (0, "")
    assert result["heap_free_min_bytes"] >= 30 * 1024
    working = {part for part, ms in result["costs_ms"].items() if ms > 3}
    assert working >= {"stroke meter", "artifact filter", "rhythm", "AMSA", "screen", "link", "log"}
    # The stopwatch and the emulator's own count of sleep are independent.
    assert sum(result["costs_ms"].values()) / 1000 == pytest.approx(result["load_mean"], abs=0.15)
    assert [loop["difference"] < 1e-4 for loop in result["loops"]] == [True, True]
    assert result["amsa_difference"] < 0.02
    assert result["same_advice_s"] == result["replayed_s"] >= 4
    assert "Load, worst second" in report.describe(result)


@pytest.fixture
def chosen(aed, monkeypatch):
    """The scenario that `aed bench` would wire up with these options. It is not played."""

    def refuse(uf2, scenario, **options):
        scenarios.append(scenario)
        raise InputError("not played")

    def choose(*options):
        assert aed("bench", *options).stderr == "aed: not played\n"
        return scenarios.pop()

    scenarios = []
    monkeypatch.setattr(emulated, "wired", refuse)
    return choose


def test_picks_the_pico_2_from_its_image_and_gives_it_every_sensor(pico2_uf2, chosen):
    scenario = chosen("--uf2", pico2_uf2)
    assert (set(scenario.sensors), scenario.settings.lead_multiplexer) == (set(REFERENCES), True)


def test_a_sensor_that_is_set_is_wired_if_there_is_room_for_it(uf2, aed, chosen):
    case = "--uf2", uf2, "--case", "hands_off"
    assert chosen(*case).sensors == ["impedance_ohm"]
    fitted = chosen(*case, "--set", "force_sensor=true")
    assert (fitted.sensors, settings_for(fitted).force_sensor) == (
        ["impedance_ohm", "force_n"],
        True,
    )
    refused = aed("bench", *case, "--set", "lead_multiplexer=true")
    assert "no room for lead_multiplexer" in refused.stderr
    assert "--set: " in aed("bench", *case, "--set", "nonesuch=1").stderr


def test_measures_a_board_at_a_port_and_leaves_its_files_alone(uf2, aed):
    files = {**firmware("pico"), "00007.aedlog": b"a rescue"}
    del files["main.py"]
    with Chip(uf2, files, erase_ms=0) as chip:
        with serve(chip) as port:
            done = aed("bench", "--port", port, "--case", "hands_off", "--seconds", 5, "--json")
        assert done.returncode == 0, done.stderr
        assert chip.files() == files
    result = json.loads(done.stdout)
    assert all(result[key] > 0 for key in KEYS - {"samples_lost"})


def test_float32_on_the_chip_agrees_with_the_twin_on_real_segments(uf2, data):
    result = agreement.compare(uf2, data, 3, lambda: None)
    assert result["same_advice"] == result["same_decision"] == result["segments"] == 3
    assert 0 < result["largest_index_difference"] < 0.02


def test_figures_follow_from_the_stopwatchs_lines():
    def second(t_s):
        busy_us = 600_000 if t_s == 7 else 200_000
        return {
            "costs_us": {"idle": 1_000_000 - busy_us, "RhythmReader": busy_us},
            "longest_slice": [1000 + t_s % 50, "RhythmReader"],
            "longest_write_us": 0,
            "free_bytes": None if t_s == 0 else 60_000 - 10 * t_s,
            "samples_lost": t_s // 100,
            "fault": "",
        }

    result = figures.summarise([second(t_s) for t_s in range(200)])
    assert (result["load_mean"], result["load_worst_second"]) == (0.202, 0.6)
    assert (result["heap_free_min_bytes"], result["heap_growth_bytes"]) == (58_010, 700)
    assert (result["costs_ms"], result["samples_lost"]) == ({"rhythm": 202}, 1)


def test_a_crash_on_the_board_is_an_error_and_not_a_figure():
    with pytest.raises(InputError, match="after 1 of 2 results: MemoryError"):
        figures.printed('{"kind": "profile", "data": 1}\nTraceback\nMemoryError: no', "profile", 2)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--uf2", "missing.uf2"], "no interpreter image"),
        (["--uf2", __file__], "not a UF2"),
        (["--uf2", __file__, "--case", "nonesuch"], "nonesuch"),
        (["--uf2", __file__, "--port", "COM3"], "for the emulator"),
        (["--port", "COM3", "--set", "volume=0"], "aed flash --set"),
        (["--agreement", "data", "--set", "volume=0"], "leave out --set"),
        (["--seconds", "0"], "--seconds"),
    ],
)
def test_bad_input_gets_one_line(aed, arguments, cause):
    done = aed("bench", *arguments)
    assert done.returncode != 0
    assert len(done.stderr.splitlines()) == 1
    assert cause in done.stderr
