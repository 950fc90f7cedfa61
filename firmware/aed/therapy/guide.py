"""When the metronome beats and the coach speaks."""

from aed.cpr.coach import Coach
from aed.cpr.metronome import Metronome
from aed.findings import Findings
from aed.link.client import Link
from aed.therapy.protocol import Protocol


class Guide:
    def __init__(self, protocol: Protocol, link: Link) -> None:
        self._protocol, self._link = protocol, link
        self._coach = Coach(protocol.settings)
        self.metronome = Metronome(protocol.settings)

    def _by_hand(self) -> bool:
        """A steady rescuer looks like a machine, so only the link or the user can rule one out."""
        chosen = self._protocol.settings.compression_source
        return chosen in ("auto", "manual") and not self._link.compresses()

    def gauge(self) -> float | None:
        return self._coach.gauge if self._by_hand() else None

    def beats(self, ticks: int) -> bool:
        """Whether the metronome clicks in this step."""
        protocol = self._protocol
        running = self._by_hand() and protocol.wants_cpr()
        sound = self.metronome.step(ticks, running, protocol.child)
        if sound in ("breathe", "resume"):
            self._say("breathe" if sound == "breathe" else "resume_cpr")
        return sound == "beat"

    def advise(self, findings: Findings) -> None:
        protocol = self._protocol
        active = protocol.wants_cpr() and protocol.is_quiet()
        etco2_mmhg = self._link.vitals.get("etco2_mmhg") if self._link.controls else None
        prompt = self._coach.update(findings, active, etco2_mmhg, protocol.child, self._by_hand())
        if prompt:
            self._say(protocol.worded(prompt) if prompt == "resume_cpr" else prompt)

    def _say(self, prompt: str) -> None:
        """Not through `Protocol.say`, which would have the coach wait for itself."""
        self._protocol.emit("say", {"id": prompt})
