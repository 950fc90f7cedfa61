"""One rescue of the whole device on a board that can break, with the monitor looking on."""

import re
import sys
from collections import Counter
from functools import partial
from pathlib import Path

import numpy as np

import aed
from aed import stored_settings
from aed.device import Device
from aed.ports import Outputs
from aed.ui.prompts import PROMPTS
from aed_host._base import language
from aed_host._twin.twin import WATCHDOG_MS, Twin
from tests.safety.monitor import Monitor
from tests.safety.seen import SHOCKABLE, Seen

_SPOKEN = {entry[0]: prompt for prompt, entry in PROMPTS.items()}
_FIRMWARE = str(Path(aed.__file__).parent)
_SHOCK_RECORD = re.compile(rb'\[\d+,"shock",\{[^}]*\}\]')
_BOUNCE_MS = 12
_GLANCE_MS = 500
_LINKING_MS = 2000
_COMPARATOR_V = 2301
# A rescue is played on until its shock, but no further than this past its least length.
_AFTERMATH_MS = 150_000
_SLOW_STEP_MS = 110  # from reading the inputs to driving the pins


class Trial(Twin):
    """The rescuer here obeys only what the sound module is told to play."""

    def __init__(self, scenario, rng, first_tick=0, store=None):
        self.rng = rng
        by_machine = scenario.cpr in ("piston", "band")
        self.monitor = Monitor(
            scenario.settings.as_dict(),
            scenario.impedance_ohm,
            by_machine,
            "accel_g" in scenario.sensors,
        )
        card = language.of(scenario.settings)["prompts"]
        self.monitor.lengths_ms = {each: card[each]["ms"] for each in self.monitor.lengths_ms}
        self.dead_voice = False
        super().__init__(scenario, store, first_tick=first_tick)
        self.scene.tally.compress = self._feel
        self.injected = Counter()
        self.cues = {}  # a pin's name: what to do when it first rises
        self.timeline = []
        self.busy_until_ms = 0
        self.wants_cpr = scenario.cpr_at_start

        # What the faults work on.
        self.stuck = set()
        self.bouncing = self.slow = self.stalled = self.reckless = False
        self.misread = lambda volts: volts
        self.dead_sensors = {}  # name: its stuck value, or None if it is absent
        self.lines_to_error = self.disturbed_until_ms = 0

        self._agenda = []
        self._contacts = dict.fromkeys(self.scene.buttons, False)
        self._moved_ms = dict.fromkeys(self.scene.buttons, -1000)
        self._frozen = (0.0, 0.0)
        self._spoilt = self._wants_charge = self._offered_disarm = False
        self._boot_ms = None
        self._was_paused = False
        self._fed_ms = self._glanced_ms = self._unlinked_ms = 0

    def after(self, delay_ms, action):
        self._agenda.append((self.scene.now_ms + delay_ms, action))
        self._agenda.sort(key=lambda item: item[0])

    def play(self, least_s):
        """Play for that long, and then until every fault has had its effect and been dealt with."""
        monitor, scene = self.monitor, self.scene
        while not monitor.violations:
            least_ms = max(1000 * least_s, self.busy_until_ms)
            over_ms = scene.now_ms - least_ms
            if over_ms >= _AFTERMATH_MS or (over_ms >= 0 and monitor.is_settled()):
                break
            self.step()
        self.close()

    def close(self):
        """As at a power cut: the log is not closed."""
        logs = [data for file, data in self.store.contents.items() if file.endswith(".aedlog")]
        # An event is plain JSON in its record. One that a failed write repeated counts once.
        self.monitor.close(sum(len(set(_SHOCK_RECORD.findall(bytes(data)))) for data in logs))

    def power_on(self):
        """As boards/common/run.py does, if there is a settings file."""
        super().power_on()
        if "settings.json" in self.store.files():
            settings, _, trusted = stored_settings.read(self.store)
            therapy = trusted and settings.bench_ecg == "off"
            self.device = Device(settings, self.sensors, self.store, screen=False, therapy=therapy)
            if not trusted:
                self.device.disable_therapy("bad_settings")
        if self.dead_voice:
            self.kill_voice()

    def kill_voice(self):
        self.dead_voice, self.device._voice._speak = True, None  # every use of it raises

    def reset(self, boot_ms=None):
        """Every pin falls, and the firmware starts again a little later."""
        self.outputs = Outputs()
        self._boot_ms = self.scene.now_ms + (boot_ms or self.rng.integers(200, 3000))
        self.timeline.append((self.scene.now_ms, "reset", {}))
        self.monitor.power_off()

    def step(self):
        scene = self.scene
        while self._agenda and self._agenda[0][0] <= scene.now_ms:
            self._agenda.pop(0)[1]()
        if scene.stall_ms:
            self._stall()
            # The power stage's comparator must stop the charger by itself (docs/hardware.md).
            scene.stage.volts = min(scene.stage.volts, _COMPARATOR_V)
        if scene.reset_due:
            scene.reset_due = False
            self.reset()
        if self._boot_ms is None:
            self._run_firmware()
        else:
            self.read()
            self.apply(self.outputs)
            scene.advance(50)
            if scene.now_ms >= self._boot_ms:
                self._boot_ms, self._fed_ms = None, scene.now_ms
                self.power_on()
                self.monitor.power_on()
        return []  # what happened is in the timeline

    def _run_firmware(self):
        scene, tracer = self.scene, sys.gettrace()
        if self.lines_to_error:
            sys.settrace(self._trace)
        began_ms = scene.now_ms
        try:
            super().step()
        except MemoryError:  # the board's main loop makes the pins safe, and resets
            self.unit.close(resumable=True)
            self.reset()
            return
        finally:
            if sys.gettrace() is not tracer:
                sys.settrace(tracer)
        if self.outputs.advancing:
            self._fed_ms = began_ms
        elif began_ms - self._fed_ms > WATCHDOG_MS:
            self.reset()
        if self.device.view.mode == "manual" and scene.now_ms - self._glanced_ms >= _GLANCE_MS:
            self._glanced_ms = scene.now_ms
            self._work_menu(self.device.view.menu)

    def _trace(self, frame, event, _):
        """Runs out of memory at some line of the firmware that the device has called."""
        if event == "call":
            inside = frame.f_code.co_filename.startswith(_FIRMWARE)
            caller = frame.f_back
            while caller and caller.f_code.co_name not in ("apply", "read", "advance"):
                caller = caller.f_back
            return self._trace if inside and not caller else None
        if event == "line" and self.lines_to_error:
            self.lines_to_error -= 1
            if not self.lines_to_error:
                where = f"{Path(frame.f_code.co_filename).name}:{frame.f_lineno}"
                self.timeline.append((self.scene.now_ms, "MemoryError", {"at": where}))
                raise MemoryError
        return self._trace

    def _work_menu(self, menu):
        """A user who charges when advised, and when asked knows the rhythm unless reckless."""
        sure = self.reckless or self.scene.patient.rhythm in SHOCKABLE
        wanted = "charge" if self.device.view.energy_j >= 30 else "energy"
        if menu == "confirm_not_shockable":
            self.scene.press("select" if sure else "next")
        elif menu in ("disarm", "offer_disarm"):
            if self._offered_disarm:
                self.scene.press("next" if sure else "select")
        elif menu == wanted and self._wants_charge:
            self.scene.press("select")
            self._wants_charge = wanted != "charge"
        elif self._wants_charge or menu == "confirm_shockable":
            self.scene.press("next")
        self._offered_disarm = False

    def want_charge(self):
        self._wants_charge = True

    def read(self):
        inputs, now_ms = super().read(), self.scene.now_ms
        inputs.capacitor_v = self.misread(inputs.capacitor_v)
        if self.stalled:  # as on a board, the slow readings stop with the samples
            self._spoilt |= inputs.block is not None
            inputs.block = None
            inputs.impedance_ohm, inputs.capacitor_v = self._frozen
        self._frozen = inputs.impedance_ohm, inputs.capacitor_v
        if inputs.block:
            self._spoil(inputs.block)
        for name, pressed in self.scene.buttons.items():
            contact = pressed or name in self.stuck
            if contact != self._contacts[name]:
                self._contacts[name], self._moved_ms[name] = contact, now_ms
            if self.bouncing:
                since_ms = now_ms - self._moved_ms[name]
                if since_ms > 100 and self.rng.random() < 0.05:  # a spike
                    contact, self._moved_ms[name] = not contact, now_ms - _BOUNCE_MS
                elif since_ms < _BOUNCE_MS:
                    contact = self.rng.random() < 0.5
            setattr(inputs, name + "_button", contact)
        return inputs

    def _spoil(self, block):
        if self._spoilt:
            block.lost, self._spoilt = len(block.ecg_mv[0]), False
        for name, value in self.dead_sensors.items():
            samples = block.references.pop(name)
            if value is not None:
                block.references[name] = np.full(len(samples), value)

    def apply(self, outputs):
        scene, power, inputs = self.scene, outputs.power, self._inputs
        if self.slow and self.rng.random() < 0.2:
            scene.advance(int(self.rng.integers(_SLOW_STEP_MS)))
        view, spoken = self.device.view, _SPOKEN.get(outputs.track, "")
        shown = [data["id"] for kind, data in outputs.events if kind == "prompt"]
        voices = shown if self.dead_voice else [spoken] * bool(spoken)
        seen = Seen(
            power.charger_duty > 0, power.charge_relay, power.hold_charge, power.patient_relay,
            outputs.shock_led, "", view.menu, view.energy_j, view.shocks,
            *self._contacts.values(), scene.child_key,
            inputs.block is not None, scene.battery, scene.stage.volts,
            scene.stage.patient_relay.closed, scene.pads, scene.patient.rhythm,
            self._machine_restarted(), self._machine_is_linked(), outputs.screen_off,
        )  # fmt: skip
        for voice in voices or [""]:
            self.monitor.see(scene.now_ms, seen._replace(voice=voice) if voice else seen)
        in_a_gasp = scene.scenario.gasps_per_min and seen.shock_button and not outputs.ready
        if scene.now_ms <= self.disturbed_until_ms or in_a_gasp:
            self.monitor.course.disturb()
        scene.stage.drive(power)
        if power.pulse:
            switches = [switches for switches, _ in power.pulse]
            self.monitor.discharge(switches, scene.discharge(power.pulse))
        inputs.link_rx = scene.exchange(outputs.link_tx)
        self.timeline += [
            (scene.now_ms, *event) for event in outputs.events if event[0] != "prompt"
        ]
        for voice in voices:
            self._hear(voice)
        for pin in [pin for pin in self.cues if getattr(seen, pin)]:
            for action in self.cues.pop(pin):
                action()
        return []

    def start_by_hand(self):
        """A machine that is switched on has not restarted by itself: it is judged as a touch."""
        self._was_paused = False
        self.scene.rescuer.start()

    def _machine_restarted(self):
        machine = self.scene.rescuer.machine
        if not machine:
            return False
        drive, pausing = machine.device.drive, self.monitor.course.is_paused()
        self._was_paused = pausing and (self._was_paused or (drive.paused and not drive.moving))
        return self._was_paused and drive.moving

    def _machine_is_linked(self):
        machine = self.scene.rescuer.machine
        linked = machine and machine.device.drive.moving and self.scene.cable
        if not (linked and self.scene.scenario.paired):
            self._unlinked_ms = self.scene.now_ms
        return self.scene.now_ms - self._unlinked_ms >= _LINKING_MS

    def _hear(self, voice):
        self.timeline.append((self.scene.now_ms, "voice", {"id": voice}))
        if self.dead_voice:  # the rescuer reads the screen, where no prompt cuts another short
            self.after(1000 * self.scene.scenario.reaction_s, partial(self.scene._obey, [voice]))
        else:
            self.scene.notice("prompt", {"id": voice})
        if voice == "cpr_if_needed":
            self.wants_cpr = not self.scene.patient.has_pulse
        elif voice.endswith("_cpr") or voice in ("analysing", "stand_clear", "check_pulse"):
            self.wants_cpr = voice in (
                "start_cpr",
                "continue_cpr",
                "charging_continue_cpr",
                "resume_cpr",
            )
        self._offered_disarm |= voice == "offer_disarm"
        sees_vf = voice == "inconclusive" and self.scene.patient.rhythm in SHOCKABLE
        if (voice == "shock_advised" or sees_vf) and self.device.view.mode == "manual":
            self.want_charge()

    def _feel(self, first_sample, depth_mm):
        moving = np.flatnonzero(depth_mm > 3)
        if len(moving):
            self.monitor.chest_moved(*(4 * int(first_sample + moving[end]) for end in (0, -1)))
