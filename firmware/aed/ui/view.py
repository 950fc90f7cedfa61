"""What the screen and the lights have to show."""

from aed.compat import TYPE_CHECKING
from aed.findings import Findings

if TYPE_CHECKING:
    from aed.link.client import Link
    from aed.ports import Inputs
    from aed.therapy.rescue import Rescue


class View:
    def __init__(self) -> None:
        # One of self_test, pads_off, analysing, pulse_check, cpr, charging, clear, ready, fault.
        self.state = "self_test"
        self.mode = "semi_automatic"
        self.prompt = ""  # the last one spoken
        self.findings = Findings(0)
        self.trace = "raw"  # or "filtered", which is the comb's output and must be labelled so

        self.energy_j = 0
        self.charge = 0.0  # the share of the wanted voltage that the capacitor holds
        self.shocks = 0
        self.seconds_left: int | None = None  # of the CPR period, or of the countdown to a shock
        self.seconds = 0  # since power-on
        self.gauge: float | None = None  # 0 to 1, during manual compressions
        self.menu = ""  # in manual mode, what the select button would do

        self.child = False
        self.linked = False
        self.vitals: dict[str, int] = {}  # from the linked device
        self.battery = 1.0
        self.fault = ""
        self.bench = False  # the therapy outputs are disabled

    def follow(self, rescue: "Rescue", link: "Link", inputs: "Inputs") -> None:
        gate, protocol, director = rescue.gate, rescue.protocol, rescue.director
        self.trace = "filtered" if director.shows_filtered() else "raw"
        self.mode, self.menu, self.findings = rescue.mode(), director.menu(), protocol.findings
        self.energy_j = gate.energy_j if gate.holds_charge() else director.energy_j()
        in_cpr = protocol.state == "cpr"
        left_ms = protocol.period_left_ms() if in_cpr else protocol.offer.countdown_ms
        self.seconds_left = None if left_ms is None else (left_ms + 999) // 1000
        self.seconds = protocol.now_ms // 1000
        self.charge = min(1.0, inputs.capacitor_v / gate.target_v) if gate.target_v else 0.0
        self.shocks, self.fault, self.child = protocol.shocks, gate.fault, protocol.child
        self.linked, self.vitals, self.battery = link.connected, link.vitals, inputs.battery
