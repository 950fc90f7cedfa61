"""Whether the chest is being compressed, at what rate and phase, and by what (WO 2013/166446).

1. The reference is the first of accelerometer, force, coil, switch and impedance that swings far
   enough in the newest second, and is periodic. tracker.py gives its rate and phase.
2. With none of those sensors, the ECG itself must look like compressions for 3 s: periodic at 70 to
   132 a minute, and no rougher than a sine of 2.9 Hz. Artifact whose second harmonic dominates
   looks like VF, and is not found this way.
3. A linked device's own rate and phase are used if the sensors agree with it within 8 a minute, or
   if there are no sensors.
4. Artifact is confirmed, for the record, if the ECG is phase-locked to the strokes' fundamental.
5. signature.py tells a rescuer from a machine.
"""

from math import pi

from aed.compat import TYPE_CHECKING, Array, const, np
from aed.cpr.signature import Signatures
from aed.cpr.tracker import Tracker, coarse
from aed.dsp.adaptive import TIMES
from aed.findings import Findings
from aed.settings import Settings
from aed.signals import ANALYSIS_HZ, BLOCK_SAMPLES, Second, Sensors
from aed.storage import Store

if TYPE_CHECKING:
    from collections.abc import Iterator

# The least swing that counts as strokes, best reference first. Shallow compressions make about
# twice these; a heartbeat in the impedance, or a running engine in the accelerometer, about half.
_MOTION = (
    ("accel_g", 0.08),
    ("force_n", 15.0),
    ("coil", 0.03),
    ("switch", 0.1),
    ("impedance_ohm", 0.14),
)
# With no reference, a rhythm taken for compressions would be filtered away; so the ECG must look
# like them for this long.
_ECG_PROOF_S = const(3)
# The touch guard shows a touch for about 0.6 s after it ends, so this much stillness means that a
# whole second was free of it.
_LET_GO_MS = const(400)
_GAP_S = const(6)  # the longest pause for two breaths


class CompressionDetector:
    def __init__(self, settings: Settings, sensors: Sensors, store: Store | None = None) -> None:
        source = settings.compression_source
        self._chosen = "" if source == "auto" else source
        self._signatures = Signatures(store)
        self._trackers: dict[str, Tracker] = {}
        self._reference = ""  # what showed strokes in the second before
        self._hands_off_s = 0
        self._since_s = _GAP_S  # since strokes were last found
        self._ecg_s = 0
        self._ecg_swing = 0.0
        self._agreement = [0.0, 0.0, 0.0]

    def run(self, second: Second, findings: Findings) -> "Iterator[None]":
        found, disturbed = self._search(second)
        yield

        phase, rate_cpm, fundamental = None, 0.0, 0.0
        if found:
            tracker = self._trackers[found]
            phase = tracker.phase()
            fundamental = tracker.fundamental
            findings.sensed_rate_cpm = rate_cpm = tracker.rate_cpm(phase, found == self._reference)
        # A second with the end of the last stroke in it, or the start of the next, is not clean.
        self._since_s = 0 if found else self._since_s + 1
        disturbed = disturbed or (self._since_s <= _GAP_S and second.calm_ms < _LET_GO_MS)
        self._reference = found

        # A linked device may be on another patient, so the sensors win if they disagree with it.
        told, report, blind = self._chosen, second.blocks[-1], not second.references
        if report.device_kind and (blind or abs(rate_cpm - report.device_rate_cpm) < 8):
            found, rate_cpm, told = "device", report.device_rate_cpm, told or report.device_kind
            since_report = TIMES - (ANALYSIS_HZ - BLOCK_SAMPLES)
            phase = since_report * (rate_cpm / (60 * ANALYSIS_HZ)) + report.device_phase
        stopping = blind and second.blocks[0].device_kind

        self._hands_off_s = 0 if found or disturbed or stopping else self._hands_off_s + 1
        findings.hands_off_s = self._hands_off_s
        signatures = self._signatures
        if phase is None:
            signatures.rest()
            self._agreement = [0.0, 0.0, 0.0]
            return
        second.phase = phase
        findings.compressions, findings.reference = True, found
        findings.artifact_confirmed = self._confirm(second.ecg_mv[0], phase)
        if blind and findings.artifact_confirmed:
            findings.sensed_rate_cpm = rate_cpm
        # The comb was tuned to the rate of the second before. At 6% off, even its wide notches
        # miss.
        findings.comb_trusted = abs(rate_cpm - signatures.rate_cpm) < 0.06 * rate_cpm
        signatures.observe(rate_cpm, fundamental, told)
        findings.source = signatures.source
        findings.rate_cpm = rate_cpm if found == "device" else signatures.rate_cpm
        yield

    def _search(self, second: Second) -> tuple[str, bool]:
        """The best signal that shows strokes, or ""; and whether anything moved the patient."""
        stepped = any(block.shocked or not block.pads_on for block in second.blocks)
        if stepped:
            # The step would ring for many seconds in what the pads measure.
            self._trackers.pop("impedance_ohm", None)
            self._trackers.pop("ecg", None)
        found, disturbed = "", stepped
        for name, least in _MOTION:
            if name in second.references and not (stepped and name == "impedance_ohm"):
                tracker = self._tracker(name)
                swing = tracker.push(second.references[name]) / least
                # Faint strokes must repeat well to be told from breaths and bumps. Once strokes
                # are under way, even a second that holds only the last of them counts.
                under_way = name == self._reference
                needed = 0.3 if under_way else 0.6 if swing > 1.8 else 0.9
                if not found and swing > 0.8 and tracker.fit(40) > needed:
                    found = name
                disturbed = disturbed or swing > (1 if under_way else 2.5)
        if not second.references and not stepped and self._in_ecg(second.ecg_mv[0]):
            found = "ecg"
        return found, disturbed

    def _tracker(self, name: str) -> Tracker:
        if name not in self._trackers:
            self._trackers[name] = Tracker()
        return self._trackers[name]

    def _in_ecg(self, ecg_mv: Array) -> bool:
        """Compressions are slower than VF and rapid VT, and smoother than any train of QRS."""
        tracker = self._tracker("ecg")
        swing, before = tracker.push(ecg_mv), self._ecg_swing
        self._ecg_swing = swing
        # The limits are eased once compressions are found, because the heart's own beats show
        # through the artifact now and then.
        ease = 1.35 if self._ecg_s >= _ECG_PROOF_S else 1.0
        slope = ecg_mv[1:] - ecg_mv[:-1]
        alike = (
            swing * ease > max(0.1, 0.4 * before)
            and np.std(slope) < 0.145 * ease * np.std(ecg_mv)  # as a sine of 2.9 Hz
            and tracker.fit(49) * ease > 0.75
            and 11.4 < tracker.period < 21.5  # 132 to 70 a minute
        )
        if alike:
            tracker.phase()
        self._ecg_s = self._ecg_s + 1 if alike and tracker.fundamental * ease > 0.35 else 0
        return self._ecg_s >= _ECG_PROOF_S

    def _confirm(self, ecg_mv: Array, phase: Array) -> bool:
        """Whether the ECG holds a wave at the strokes' fundamental that keeps step with them."""
        wave, angle = coarse(ecg_mv), phase[2::5] * (2 * pi)
        wave = wave - np.mean(wave)
        x, y = float(np.dot(wave, np.cos(angle))), float(np.dot(wave, np.sin(angle)))
        sums = [0.75 * old + new for old, new in zip(self._agreement, (x, y, x * x + y * y))]
        self._agreement = x, y, power = sums
        # One second alone gives 1, unrelated waves about 1, and a wave in step rises to 4.
        return x * x + y * y > 2 * power + 0.25
