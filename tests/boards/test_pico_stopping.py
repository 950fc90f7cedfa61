"""However the program ends, the power lines end low; and a host can always get in."""

import pytest

from aed_host._hardware.emulator.chip import Chip
from aed_host._hardware.emulator.rig import firmware, wired
from aed_host._hardware.pins import PINS
from aed_host._recordings.log import parse_log
from aed_host._twin import scenario
from tests.boards.emulated import PICO2_BOARD, POWER_PINS, driven, flashed

WATCHDOG_MS = 3000

# The real main(), around a device that drives everything at once, then misbehaves as a file says.
MISBEHAVING = """
import machine, time
import sys
from boards.common.start import assemble, main
board, device, _ = assemble()
sys.modules["boards.common.run"].assemble = lambda: (board, device, None)
real_step, steps, how = device.step, [], open("how").read()
def step(now_ms, inputs):
    outputs = real_step(now_ms, inputs)
    steps.append(now_ms)
    if len(steps) > 4:  # the start, with its imports and erases, is over
        power = outputs.power
        power.charger_duty = 1.0
        power.charge_relay = power.hold_charge = power.patient_relay = True
    if len(steps) > 6:
        if how == "an exception": raise MemoryError
        if how == "a reset": machine.reset()
        if how == "a hang": time.sleep(60)
        if how == "a stall": outputs.advancing = False
    return outputs
device.step = step
main()
"""


def run_until(chip, condition, limit_ms):
    """The time that it took."""
    for elapsed_ms in range(0, limit_ms, 10):
        if condition():
            return elapsed_ms
        chip.run(10)
    pytest.fail(f"still waiting after {limit_ms} ms: {chip.from_usb[-300:]}")


def test_ctrl_c_dumps_a_charge_and_leaves_a_prompt_that_the_watchdog_does_not_end(uf2):
    with wired(uf2, scenario.from_dict({"cpr": "none"})) as rig:
        rig.run(15, until=lambda: rig.scene.stage.volts > 500)
        assert PINS.CHARGER in driven(rig.chip)
        rig.chip.to_usb += b"\x03\x03"
        rig.run(0.15)
        assert not driven(rig.chip)
        rig.run(1.5 * WATCHDOG_MS / 1000)
        assert rig.scene.stage.volts < 50
        assert rig.chip.at_prompt()
        assert rig.chip.resets == 0
        assert "charge" in [e[1] for e in parse_log(rig.chip.files()["00001.aedlog"]).events]


@pytest.mark.parametrize(
    ("how", "safe_within_ms"),
    [
        ("an exception", 400),
        ("a reset", 400),
        ("a hang", WATCHDOG_MS + 400),
        ("a stall", WATCHDOG_MS + 400),
    ],
)
def test_the_lines_go_low_and_the_board_restarts_after(uf2, how, safe_within_ms):
    with Chip(uf2, {**flashed(uf2, MISBEHAVING), "how": how.encode()}) as chip:
        run_until(chip, lambda: len(driven(chip)) == 4, 5000)
        run_until(chip, lambda: not driven(chip), safe_within_ms)
        run_until(chip, lambda: chip.resets, 2000)


def assert_fires_on_time(chip):
    run_until(chip, lambda: PINS.BRIDGE[0] in chip.high, 3000)
    edges = chip.run(30)
    assert not driven(chip)
    rise, fall = (edge.at_us for edge in edges if edge.pin == PINS.BRIDGE[1])
    assert fall - rise == pytest.approx(8000, abs=1)


def test_the_bridge_opens_on_time_though_the_processor_has_stopped(uf2):
    script = """
import machine
from boards.common.start import assemble
board = assemble()[0]
board.start()
machine.disable_irq()
board.fire(((9, 12000), (0, 300), (6, 8000)))
while True: pass
"""
    with Chip(uf2, flashed(uf2, script)) as chip:
        assert_fires_on_time(chip)


def test_a_pico_2_times_its_bridge_and_its_watchdog_lowers_the_lines_unless_stopped(pico2_uf2):
    """Its main loop is the Pico's, so only what differs is tried: its clock and its watchdog."""
    script = f"""
import machine, time
board.start()
board.fire(((9, 12000), (0, 300), (6, 8000)))
time.sleep_ms(50)
machine.WDT(timeout=100)
board.stop()
time.sleep_ms(300)
machine.Pin({PINS.HOLD_CHARGE}).on()
board.pwm({PINS.CHARGER}, 20000, 0.5)
machine.WDT(timeout=100)
time.sleep(60)
"""
    with Chip(pico2_uf2, flashed(pico2_uf2, PICO2_BOARD + script)) as chip:
        assert_fires_on_time(chip)
        run_until(chip, lambda: driven(chip) == {PINS.HOLD_CHARGE, PINS.CHARGER}, 500)
        assert chip.resets == 0
        run_until(chip, lambda: not driven(chip), 150)
        assert chip.resets == 1


def test_boot_py_alone_lowers_what_a_soft_reset_leaves_driven(uf2):
    with Chip(uf2, {"boot.py": firmware("pico")["boot.py"]}) as chip:
        chip.finish(1)
        chip.to_usb += f"[machine.Pin(n, 1, value=1) for n in {POWER_PINS}]\r".encode()
        chip.to_usb[:0] = b"import machine\r"
        run_until(chip, lambda: driven(chip) == POWER_PINS, 500)
        chip.to_usb += b"\x04"
        run_until(chip, lambda: not driven(chip), 500)
        assert chip.resets == 0


def test_select_and_next_held_at_power_on_keep_the_device_off(uf2):
    with Chip(uf2, firmware("pico")) as chip:
        chip.levels = dict.fromkeys(PINS.BUTTONS[1:], False)
        assert "stays off" in chip.finish(3)
        chip.run(1.5 * WATCHDOG_MS)
        assert chip.resets == 0
        assert not any(name.endswith(".aedlog") for name in chip.files())
