"""Finding the boards, tracing the wires, calibrating, and borrowing the device, with no board."""

import re
from contextlib import nullcontext

import pytest

from aed_host._base.errors import InputError
from aed_host._hardware.patient import bench, boards, calibration, loan, wiring
from aed_host._hardware.pins import HEADER
from aed_host._hardware.wires import RUN, WIRES, filter_gain

RIGHT = {(wire.patient, wire.device) for wire in WIRES}
BY_NAME = {wire.name: wire for wire in WIRES}


class Breadboard:
    """Answers as both boards would, for these pairs of a patient board's pin and a device's."""

    def __init__(self, joined, grounded=()):
        self._joined, self._grounded, self._low = joined, set(grounded), None

    def run(self, code):
        driven = re.fullmatch(r"pull_up\(\)\nPin\((\d+), Pin.OUT, value=0\)", code)
        self._low = driven and int(driven[1])

    def value(self, _expression):
        low = {device for patient, device in self._joined if patient == self._low}
        if RUN in low:
            raise InputError("no answer")
        return sorted(low | self._grounded)


def faults(joined, grounded=()):
    board = Breadboard(joined, grounded)
    return wiring.trace(board, board)


def test_right_wiring_has_no_fault_even_with_leds_that_read_low():
    assert faults(RIGHT) == faults(RIGHT, grounded=[18, 19, 22]) == []


@pytest.mark.parametrize("wire", WIRES[:-1], ids=lambda wire: wire.name)
def test_each_wire_is_named_when_it_is_missing_grounded_or_on_any_other_pin(wire):
    others = RIGHT - {(wire.patient, wire.device)}
    (missing,) = faults(others)
    assert f'"{wire.name}"' in missing
    assert "missing" in missing
    (grounded,) = faults(RIGHT, [wire.device])
    assert f"({wire.name}) is held low" in grounded
    for pin in HEADER:
        for moved in {(wire.patient, pin), (pin, wire.device)} - RIGHT:
            assert any(f'"{wire.name}"' in each for each in faults(others | {moved}))


def test_two_wires_that_are_crossed_are_both_named_with_where_they_go():
    first, second = faults(RIGHT - {(6, 6), (7, 7)} | {(6, 7), (7, 6)})
    assert first == (
        'the wire "charge relay" should join GP6 of the patient board to GP6 of the device, but it '
        "reaches GP7 of the device"
    )
    assert second.endswith("reaches GP6 of the device")


@pytest.mark.parametrize(
    ("joined", "told"),
    [
        (set(), "no wire joins"),
        ({(device, patient) for patient, device in RIGHT if device != RUN}, "changed places"),
        (RIGHT | {(17, 16)}, "GP17 of the patient board needs no wire"),
        (RIGHT | {(15, RUN)}, "GP15 of the patient board went low: that pin is wired to RUN"),
    ],
)
def test_other_mistakes_get_one_sentence(joined, told):
    (fault,) = faults(joined)
    assert told in fault


def readings(gain=1.0, offset=0.0, noise=0.0003, swing=1.0):
    steady = [(min(1, gain * duty + offset), noise) for duty in (0.2, 0.5, 0.8, 1)]
    return *steady, (0.5, swing * 0.4502 * filter_gain(250))


def test_the_calibration_undoes_the_gain_and_the_offset():
    found = calibration.judge(BY_NAME["ECG"], *readings(0.97, 0.004))
    ((gain, offset),) = calibration.document([found])["outputs"]
    for code in (1000, 32768, 60000):
        assert 0.97 * (gain * code + offset) + 0.004 * 65535 == pytest.approx(code, abs=1)


@pytest.mark.parametrize(
    ("wrong", "told"),
    [
        ({"noise": 0.005}, "a capacitor or the ground wire is missing"),
        ({"gain": 0.8}, "something else is wired"),
        ({"swing": 0.1}, "too large"),
        ({"swing": 2}, "too small"),
        ({"gain": 0.97}, "change places"),
    ],
)
def test_a_wrong_filter_is_named(wrong, told):
    with pytest.raises(InputError, match=told):
        calibration.judge(BY_NAME["impedance"], *readings(**wrong))


@pytest.mark.parametrize(
    ("plugged", "holds", "named", "expected"),
    [
        ("AB", {"A": -1, "B": 0}, (None, None), ("B", "A")),
        ("AB", {"A": 1, "B": 0}, (None, None), ("A", "B")),
        ("AB", {}, ("B", None), ("B", "A")),
        ("AB", {}, (None, "B"), ("A", "B")),
        ("AB", {"A": 0, "B": 0}, (None, None), "Name A or B with --port"),
        ("A", {}, (None, None), "only A is plugged in"),
        ("A", {}, ("A", None), "only A is plugged in"),
        ("", {}, (None, None), "none is plugged in"),
        ("ABC", {}, ("A", None), "more than two"),
        ("AB", {}, ("A", "A"), "both name A"),
    ],
)
def test_the_two_boards_are_told_apart_or_the_user_is_asked(
    monkeypatch, plugged, holds, named, expected
):
    monkeypatch.setattr(boards, "plugged_in", lambda wanted: list(plugged))
    monkeypatch.setattr(boards, "_leaning", holds.get)
    if isinstance(expected, str):
        with pytest.raises(InputError, match=expected):
            boards.find(*named)
    else:
        assert boards.find(*named) == expected


class Flash:
    """A board's files, whose cable is pulled after so many changes."""

    def __init__(self, contents, changes=1000):
        self.sizes, self.changes = contents, changes

    def _change(self):
        self.changes -= 1
        if self.changes < 0:
            raise InputError("no answer")

    def write(self, path, content, advance):
        self._change()
        self.sizes[path] = content

    def rename(self, old, new):
        self._change()
        self.sizes[new] = self.sizes.pop(old)

    def remove(self, path):
        self._change()
        del self.sizes[path]

    def space(self):
        return 4096, 60


USERS = {"settings.json": b"mine", "link.json": b"my key", "00001.aedlog": b"log", "own.py": b""}


def borrow(flash):
    loan.begin(flash)
    loan.furnish(flash, {"settings.json": b"test", "signatures.json": b"test"})
    assert "link.json" not in flash.sizes
    loan.end(flash)


@pytest.mark.parametrize("changes", range(10))
def test_wherever_the_cable_is_pulled_the_next_test_gives_the_users_files_back(changes):
    flash = Flash(dict(USERS), changes)
    with pytest.raises(InputError):
        borrow(flash)
    flash.changes = 1000
    borrow(flash)
    assert flash.sizes == USERS


def test_a_test_that_would_cost_the_user_a_log_is_refused():
    loan.check_room(Flash(dict(USERS)), 30)
    loan.check_room(Flash({}), 600)
    with pytest.raises(InputError, match="aed pull --delete"):
        loan.check_room(Flash(dict(USERS)), 600)


def test_a_test_that_fails_at_its_start_ends_an_earlier_loan_and_removes_no_log(monkeypatch):
    flash = Flash(dict(USERS))
    loan.begin(flash)

    def refuse(board, role):
        raise InputError("a wrong image")

    monkeypatch.setattr(bench, "stopped", lambda port: nullcontext())
    monkeypatch.setattr(bench, "Files", lambda board: flash)
    monkeypatch.setattr(bench, "stored_settings", lambda files: None)
    monkeypatch.setattr(wiring, "let_go", lambda patient: None)
    monkeypatch.setattr(boards, "recognise", refuse)
    steps = bench.Bench(boards.Ports("A", "B"), bench.Findings(), None).run({}, [], None)
    with pytest.raises(InputError, match="a wrong image"):
        list(steps)
    assert flash.sizes == USERS
