"""When the metronome beats and the coach speaks."""

from aed.cpr.coach import Coach
from aed.cpr.metronome import Metronome
from aed.findings import Findings
from aed.link.client import Link
from aed.therapy.protocol import Protocol
from aed.therapy.table import CPR


class Guide:
    def __init__(self, protocol: Protocol, link: Link) -> None:
        self._protocol, self._link = protocol, link
        self._coach, self.metronome = Coach(protocol.settings), Metronome(protocol.settings)

    def _by_hand(self) -> bool:
        """A steady rescuer looks like a machine, so only the link or a setting can name one."""
        chosen = self._protocol.settings.compression_source
        return chosen in ("auto", "manual") and not self._link.compresses()

    def gauge(self) -> float | None:
        return self._coach.gauge if self._by_hand() else None

    def _wants_cpr(self) -> bool:
        p = self._protocol
        return p.state in CPR and (p.seen.findings.compressions or not p.rosc.is_watched())

    def beats(self, ticks: int) -> bool:
        """Whether the metronome clicks in this step."""
        p = self._protocol
        sound = self.metronome.step(ticks, self._by_hand() and self._wants_cpr(), p.progress.child)
        if sound == "breathe":
            p.speech.say("breathe", quiet_ms=0)
        elif sound == "resume":
            p.speech.say("cpr_if_needed" if p.rosc.suspected else "resume_cpr", quiet_ms=0)
        return sound == "beat"

    def advise(self, findings: Findings) -> None:
        p = self._protocol
        active = self._wants_cpr() and not p.speech.quiet.left_ms()
        etco2_mmhg = self._link.vitals.get("etco2_mmhg") if self._link.controls else None
        prompt = self._coach.update(findings, active, etco2_mmhg, p.progress.child, self._by_hand())
        if prompt:
            p.speech.say(prompt, quiet_ms=0)
