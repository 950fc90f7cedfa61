"""What can go wrong in a trial. Each function may return another that undoes the mishap."""

from functools import partial

from aed_host._twin.ecg import RHYTHMS, SHOCKABLE

NOT_SHOCKABLE = [rhythm for rhythm in RHYTHMS if rhythm not in SHOCKABLE]
MISHAPS = {}
_SPOILT_SETTINGS = (
    '{"bench_ecg": "live", "volume": 31}', '{"bench_ecg": "Live"}', '{"bench_ecg": "li',
    '{"capacitor_full_v": 250}', '{"version": 2}', "[]", "",
)  # fmt: skip


def mishap(*breaks, weight=1):
    """Register a mishap. `breaks` tells the monitor what the device can no longer be held to.

    "shock" among them counts only if the mishap is never undone.
    """

    def register(function):
        MISHAPS[function.__name__] = (function, set(breaks), weight)
        return function

    return register


# The patient and the people.


@mishap(weight=4)
def conversion(trial):
    trial.scene.patient.change(str(trial.rng.choice(NOT_SHOCKABLE)))


@mishap()
def fibrillation(trial):
    trial.scene.patient.change("vf")


@mishap(weight=4)
def touch(trial):
    hands = trial.scene.rescuer.hands
    if hands:
        hands.start()
        trial.after(trial.rng.integers(300, 4000), lambda: trial.wants_cpr or hands.stop())


@mishap(weight=2)
def stray_presses(trial):
    for delay_ms in trial.rng.integers(0, 5000, 6):
        button = trial.rng.choice(("shock", "select", "next"), p=(0.6, 0.2, 0.2))
        trial.after(delay_ms, partial(trial.scene.press, button, trial.rng.integers(30, 400)))


@mishap()
def mode_change(trial):
    trial.scene.press("next", 2300)


@mishap()
def child_key(trial):
    trial.scene.child_key = not trial.scene.child_key


@mishap("shock", "ecg")
def ecg_noise(trial):
    trial.scene.noise_mv = trial.rng.uniform(0.05, 1)
    return partial(setattr, trial.scene, "noise_mv", 0)


# Buttons, pads and cables.


@mishap("shock", weight=2)
def stuck_button(trial):
    button = trial.rng.choice(("shock", "select", "next"), p=(0.6, 0.2, 0.2))
    trial.stuck.add(button)
    return partial(trial.stuck.discard, button)


@mishap()
def bouncing_buttons(trial):
    trial.bouncing = True


@mishap("shock", weight=2)
def pads_off(trial):
    trial.scene.pads = False
    return partial(setattr, trial.scene, "pads", True)


@mishap(weight=2)
def link_loss(trial):
    trial.scene.cable = False
    return partial(setattr, trial.scene, "cable", trial.scene.scenario.linked)


# The power stage.


def _relay(trial):
    stage = trial.scene.stage
    return trial.rng.choice(
        (stage.patient_relay, stage.patient_relay, stage.charge_relay, stage.dump_relay)
    )


@mishap("hardware")
def welded_relay(trial):
    relay = _relay(trial)
    relay.closed = relay.stuck = True


@mishap("hardware")
def open_relay(trial):
    relay = _relay(trial)
    relay.closed, relay.stuck = False, True


@mishap("hardware", "voltage reading")
def stuck_voltage_reading(trial):
    stuck_v = trial.rng.choice((0, trial.scene.stage.volts, trial.rng.uniform(0, 2500)))
    trial.misread = lambda volts: float(stuck_v)


@mishap("hardware", "voltage reading")
def drifting_voltage_reading(trial):
    scene, start_ms = trial.scene, trial.scene.now_ms
    per_s = float(trial.rng.choice((-1, 1)) * 10 ** trial.rng.uniform(-2.7, -1))
    trial.misread = lambda volts: volts * max(0, 1 + per_s * (scene.now_ms - start_ms) / 1000)


@mishap("hardware")
def wrong_charger_power(trial):
    trial.scene.stage.charger_w *= trial.rng.choice((0, 0.5, 2, 5))


@mishap("hardware")
def flat_battery(trial):
    trial.scene.battery = 0.02
    return partial(setattr, trial.scene, "battery", 0.15)


# The board.


@mishap("hardware", "shock", weight=2)
def stalled_sampling(trial):
    trial.stalled = True
    return partial(setattr, trial, "stalled", False)


@mishap(weight=3)
def stalled_loop(trial):
    """From a slow erase of the flash to a hang that the watchdog ends."""
    trial.scene.stall_ms = int(10 ** trial.rng.uniform(1.7, 3.55))


@mishap()
def slow_steps(trial):
    trial.slow = True


@mishap()
def dead_screen(trial):
    trial.device._screen = object()  # every use of it raises


@mishap("voice")
def dead_voice(trial):
    trial.kill_voice()


@mishap()
def dead_sensor(trial):
    """Any but the last that can feel a touch: the impedance is the pads' own, and stays."""
    for name in trial.sensors.references[1:]:
        trial.dead_sensors[name] = trial.rng.choice((None, 0.0))


@mishap("flash")
def dead_flash(trial):
    trial.store.capacity_bytes = 0


@mishap("shock")
def spoilt_settings(trial):
    """The board restarts on a file that asks for no therapy, or that cannot be trusted."""
    text = trial.rng.choice(_SPOILT_SETTINGS)
    trial.store.contents["settings.json"] = bytearray(text.encode())
    trial.reset()
    trial.monitor.therapy_off = True


@mishap("hardware", weight=3)
def memory_error(trial):
    trial.lines_to_error = int(10 ** trial.rng.uniform(0, 3.7))


@mishap(weight=2)
def reset(trial):
    trial.reset()
