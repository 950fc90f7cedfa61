"""The whole of `aed rig`: flash both boards, check the wires, calibrate, play, and put all back."""

from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from aed.calibration import multiplexed, spans
from aed.settings import Settings
from aed_host._base.errors import InputError
from aed_host._base.files import changed
from aed_host._base.store import MemoryStore
from aed_host._hardware.board import descriptor, room
from aed_host._hardware.board.connection import Connection
from aed_host._hardware.board.files import Files
from aed_host._hardware.board.flash import as_file, own_values, stored_settings
from aed_host._hardware.patient import (
    boards,
    built_in,
    calibration,
    judging,
    loan,
    rescues,
    signals,
    stream,
    wiring,
)
from aed_host._hardware.patient.boards import PATIENT, Ports, stopped
from aed_host._recordings.log import IncidentLog, parse_log
from aed_host._twin.scenario import Scenario

# Gives a function to call with the milliseconds done, for a job of that name and length.
Progress = Callable[[str, int], Callable[[int], None]]
# An emulated Pico's time to start, for use when the log does not show it.
_USUAL_BOOT_MS = 1400


@dataclass
class Findings:
    """Filled in as the test goes on, so that one that is cut short still has its page."""

    boards: dict[str, str] = field(default_factory=dict)
    wiring: list[str] | None = None  # what is wrong, once it has been checked
    calibration: list[dict[str, Any]] = field(default_factory=list)
    rescues: list[dict[str, Any]] = field(default_factory=list)
    signals: list[dict[str, Any]] = field(default_factory=list)
    signal_checks: list[dict[str, Any]] = field(default_factory=list)
    logs: dict[str, bytes] = field(default_factory=dict)
    error: str = ""

    @property
    def passed(self) -> bool:
        rows = self.rescues + self.signals + self.signal_checks
        return not self.error and all(row["passed"] for row in rows)


class Bench:
    def __init__(self, ports: Ports, findings: Findings, progress: Progress) -> None:
        self._ports, self._findings, self._progress = ports, findings, progress
        self._kind = ""
        self._users_logs: list[str] | None = None  # until they are known, every log is the user's

    def run(
        self,
        scenarios: Mapping[str, Scenario],
        chosen: Sequence[signals.Signal],
        settings: Settings,
    ) -> Generator[str, None, None]:
        """Gives a line as each step ends. `settings` are those for the signals."""
        runs = list(signals.runs(chosen))
        lengths_s = [each.duration_s for each in scenarios.values()]
        lengths_s += map(signals.duration_s, runs)
        all_settings = [settings, *(each.settings for each in scenarios.values())]
        with stopped(self._ports.patient) as patient:
            try:
                yield from self._set_up(patient, all_settings, max(lengths_s, default=0))
                for name, scenario in scenarios.items():
                    yield self._play_rescue(patient, name, scenario)
                for run in runs:
                    yield self._play_signals(patient, run, settings)
            except BaseException:
                with suppress(InputError):
                    wiring.let_go(patient)
                with suppress(InputError):
                    self._give_back()
                raise
            yield from self._give_back()
            patient.restart(interrupt_first=False)  # which restarts the device in its turn

    def _set_up(
        self, patient: Connection, all_settings: list[Settings], longest_s: float
    ) -> Iterator[str]:
        found = self._findings
        with stopped(self._ports.device) as device:
            self._kind, ours = boards.recognise(device, "device")
            _, theirs = boards.recognise(patient, PATIENT)
            found.boards["device"] = f"{ours}, on {self._ports.device}"
            found.boards["patient board"] = f"{theirs}, on {self._ports.patient}"
            yield from (f"The {role} is a {what}." for role, what in found.boards.items())
            for settings in all_settings:
                room.check(self._kind, rescues.playable(Scenario(settings=settings))[0].settings)
            # The wires come first: firmware on the wrong board would drive the wrong pins.
            self._check_wires(wiring.trace(device, patient))
            found.calibration = calibration.measure(device, patient)
            yield "The wires and filters are right, and the three outputs are calibrated."
            stored = {calibration.FILE: as_file(calibration.document(found.calibration))}
            boards.install(patient, PATIENT, built_in.files() | stored)
            boards.install(device, self._kind, {})
            yield "Both boards hold this release."
            files = Files(device)
            loan.check_room(files, longest_s)
            self._users_logs = loan.logs(files)
            loan.begin(files)
            self._check_wires(wiring.try_reset(device, patient))
        patient.interrupt()

    def _check_wires(self, faults: list[str]) -> None:
        self._findings.wiring = faults
        if faults:
            more = f"; the page lists {len(faults) - 1} more" if len(faults) > 1 else ""
            raise InputError(faults[0] + more)

    def _play(
        self, patient: Connection, name: str, source: stream.Source, duration_s: float,
        settings: Settings, store: MemoryStore,
    ) -> tuple[list[IncidentLog], list[judging.Check]]:  # fmt: skip
        """The device's logs of it, and whether all ran smoothly."""
        store.save("settings", own_values(settings))
        with stopped(self._ports.device) as device:
            files = Files(device)
            self._take_logs(files, keep=False)
            loan.furnish(files, {path: bytes(content) for path, content in store.contents.items()})
        starved_ms = stream.play(
            patient, source, round(1000 * duration_s), settings.capacitor_full_v
        )
        with stopped(self._ports.device) as device:
            taken = self._take_logs(Files(device), keep=True)
        stem = name.replace(" ", "_")
        self._findings.logs |= {f"{stem}_{n}.aedlog": log for n, log in enumerate(taken, 1)}
        logs = []
        for content in taken:
            with suppress(InputError):  # a reset can leave a log with nothing in it
                logs.append(parse_log(content))
        return logs, list(judging.health(logs, starved_ms))

    def _take_logs(self, files: Files, keep: bool) -> list[bytes]:
        users = loan.logs(files) if self._users_logs is None else self._users_logs
        ours = [name for name in loan.logs(files) if name not in users]
        taken = [files.read(name) for name in ours if keep]
        for name in ours:
            files.remove(name)
        return taken

    def _play_rescue(self, patient: Connection, name: str, given: Scenario) -> str:
        scenario, left_out = rescues.playable(given)
        duration_ms, store = round(1000 * scenario.duration_s), MemoryStore()
        rescue = rescues.Rescue(scenario, store, self._progress(name, duration_ms))
        logs, health = self._play(
            patient, name, rescue, scenario.duration_s, scenario.settings, store
        )
        board, boot_ms = rescue.course, _boot_ms(rescue.course, logs)
        twin = rescues.on_twin(scenario, boot_ms, descriptor.load(self._kind).linked)
        checks = [*judging.checks(board, twin, logs, duration_ms), *health]
        self._findings.rescues.append(
            {
                "name": name, "description": scenario.description, "left_out": left_out,
                "settings": own_values(scenario.settings), "duration_s": scenario.duration_s,
                "boot_s": boot_ms / 1000, "board": _plain(board), "twin": _plain(twin),
                "checks": [check._asdict() for check in checks],
                "passed": all(check.passed for check in checks),
            }
        )  # fmt: skip
        failed = [f"{check.name} ({check.found})" for check in checks if not check.passed]
        return (
            f"FAIL  {name}: {'; '.join(failed)}" if failed else f"pass  {name}: {checks[0].found}"
        )

    def _play_signals(self, patient: Connection, run: list[signals.Signal], given: Settings) -> str:
        settings = changed(given, run[0].sweep.settings, run[0].sweep.title)
        settings = rescues.playable(Scenario(settings=settings))[0].settings
        first, duration_s = len(self._findings.signals) + 1, signals.duration_s(run)
        name = f"signals {first} to {first + len(run) - 1}"
        source = signals.Sequencer(run, settings, self._progress(name, 1000 * duration_s))
        logs, health = self._play(patient, name, source, duration_s, settings, MemoryStore())
        rows = list(signals.judge(run, logs, settings))
        self._findings.signals += rows
        self._findings.signal_checks += [x._asdict() | {"run": name} for x in health]
        right = sum(row["passed"] for row in rows)
        failed = "".join(f"; {check.name} ({check.found})" for check in health if not check.passed)
        verdict = "pass" if right == len(rows) and not failed else "FAIL"
        return f"{verdict}  {name}: {right} of {len(rows)}{failed}"

    def _give_back(self) -> list[str]:
        """Restore the device. Returns a note if its settings do not suit the built-in patients."""
        with stopped(self._ports.device) as device:
            files = Files(device)
            self._take_logs(files, keep=False)
            loan.end(files)
            stored = Settings()
            with suppress(InputError):  # which the device itself announces
                stored = stored_settings(files) or stored
        usual = spans(stored) == spans(Settings()) and stored.bench_ecg == "off"
        if usual and not (multiplexed(stored) or stored.lead_multiplexer):
            return []
        return [
            "The device has its own settings back. The built-in patients need the default "
            "hardware settings, and bench_ecg=off."
        ]


def _boot_ms(board: rescues.Course, logs: list[IncidentLog]) -> int:
    """The log's clock starts with the first step, and the patient board's at power-on."""
    spoken_ms = [t_ms for log in logs[:1] for t_ms, kind, _ in log.events if kind == "prompt"]
    if not (spoken_ms and board.prompts):
        return _USUAL_BOOT_MS
    return max(1, board.prompts[0][0] - spoken_ms[0])


def _plain(course: rescues.Course) -> dict[str, Any]:
    shocks = [
        {
            "t_s": round(shock.at_ms / 1000, 3), "energy_j": round(shock.energy_j, 1),
            "parts_us": [us for _, us in judging.parts_of(shock)],
            "after_press_ms": shock.after_press_ms,
        }
        for shock in course.shocks
    ]  # fmt: skip
    return {
        "prompts": [{"t_s": at_ms / 1000, "id": prompt} for at_ms, prompt in course.prompts],
        "shocks": shocks,
        "volts": [(at_ms / 1000, round(volts)) for at_ms, volts in course.volts],
    }
