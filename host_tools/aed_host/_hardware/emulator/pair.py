"""Two emulated chips, a device and a patient board, joined only by wires and filters."""

from collections.abc import Sequence

from aed_host._hardware.emulator.chip import DRIVES, Chip, Edge, take
from aed_host._hardware.emulator.filters import Filter
from aed_host._hardware.pins import PATIENT_PINS, PINS
from aed_host._hardware.wires import RUN, WIRES, Wire
from aed_host._twin.converter import CODES

# The patient board changes its outputs this often. What it does reaches the device one turn late.
_TURN_US = 1000
_FIRST_ANALOG_PIN = 26
_USB_V = 4.7  # on VSYS, behind the board's diode
# Each UART by its pins: the chip's number for it, and the pin that it transmits or receives on.
_SENDS = {PINS.LINK[0]: 0, PINS.VOICE: 1}
_RECEIVES = {PATIENT_PINS.LINK[1]: 0, PATIENT_PINS.VOICE: 1}


class Pair:
    """No two regulators are alike: the patient board's 3.3 V is `supply` times the device's."""

    def __init__(
        self, device: Chip, patient: Chip, wires: Sequence[Wire] = WIRES, supply: float = 0.99
    ) -> None:
        self.device, self.patient = device, patient
        self.wires = list(wires)
        self.filters = {wire.name: Filter() for wire in wires if wire.through == "filter"}
        self.grounded: set[tuple[Chip, int]] = set()  # pins whose push buttons are down
        self._highs = {device: float(CODES), patient: supply * CODES}
        self._held = False
        device.analog[:4] = [None, None, None, CODES * _USB_V / 3 / 3.3]

    def run(self, duration_ms: int) -> None:
        device, patient = self.device, self.patient
        for _ in range(duration_ms * 1000 // _TURN_US):
            made = device.run_beside(_TURN_US / 1000, [], self._held)
            edges = [
                Edge(wire.patient, edge.high, edge.at_us)
                for edge in made
                for wire in self.wires
                if wire.device == edge.pin and wire.name not in self.filters
            ]
            patient.run_beside(_TURN_US / 1000, edges, False)
            self._settle()
            self._carry_bytes()

    def _settle(self) -> None:
        self._held = False
        self.device.levels, self.patient.levels = {}, {}
        for wire in self.wires:
            if wire.device == RUN:  # which a resistor pulls up
                self._held = self.patient.drives[wire.patient] == DRIVES.low
                self.patient.levels[wire.patient] = not self._held
            else:
                self._join(wire)
        for chip, pin in self.grounded:
            chip.levels[pin] = False

    def _join(self, wire: Wire) -> None:
        ends = (self.device, wire.device), (self.patient, wire.patient)
        drives = [chip.drives[pin] for chip, pin in ends]
        pulled = CODES * (DRIVES.up in drives) / (1 + (DRIVES.down in drives))
        driven = [
            (self._highs[chip], *chip.pwm.get(pin, (0, drive == DRIVES.high))[::-1])
            for (chip, pin), drive in zip(ends, drives, strict=True)
            if pin in chip.pwm or drive in (DRIVES.low, DRIVES.high)
        ]
        now_us, smoothing = self.device.now_us, self.filters.get(wire.name)
        if smoothing and driven:
            analog: object = smoothing.run(now_us, now_us + _TURN_US, *driven[0])
            level = smoothing.output
        elif smoothing:
            analog = level = smoothing.pull(_TURN_US, pulled)
        else:
            analog = level = driven[0][0] * driven[0][1] if driven else pulled
        for chip, pin in ends:
            chip.levels[pin] = level > 0.6 * CODES
            if pin >= _FIRST_ANALOG_PIN:
                chip.analog[pin - _FIRST_ANALOG_PIN] = analog

    def _carry_bytes(self) -> None:
        sent, answer = list(map(take, self.device.from_uart)), take(self.patient.from_uart[0])
        for wire in self.wires:
            if wire.device in _SENDS and wire.patient in _RECEIVES:
                self.patient.to_uart[_RECEIVES[wire.patient]].extend(sent[_SENDS[wire.device]])
            elif (wire.patient, wire.device) == (PATIENT_PINS.LINK[0], PINS.LINK[1]):
                self.device.to_uart[0].extend(answer)
