"""The touch guard: tells the safety gate for how long nobody has moved the patient.

It must detect compressions of 15 mm at 40 a minute, which make 0.02 g and perhaps under 0.1 Ω. Yet
it must ignore an engine and the heart itself. For each block of 0.2 s:

1. Each sensor is smoothed by a Hann window of 0.2 or 0.3 s, which removes an engine's vibration.
2. The accelerometer, force, coil or switch shows a touch if it changes by its `_LEAST` within
   0.5 s.
3. The impedance shows a touch if its second difference exceeds 0.15 Ω. On a chest whose
   compressions are large the limit rises to 0.3 of their size, up to 0.4 Ω.
4. With no QRS complexes and no trusted motion sensor, fainter waves in the impedance count too:
   repeated ones over three times the noise, or a single one over six times. They do not count if
   this chest's compressions have been far larger.
5. Gasps are told from compressions by gasps.py.

A motion sensor is trusted once it has shown this patient's compressions, at eight times the size of
a touch, in four blocks. It loses that trust if it misses compressions that the impedance shows, if
it has no noise, or if the pads come off. So an accelerometer beside the patient hides nothing.

Compressions can be too faint for the compression detector, and still make an artifact like VF. So
after 4 s of unbroken movement that the analysis took for hands off, `misled_ms` keeps a shock from
being either permitted or ruled out for 5 s.
"""

from aed.compat import Array, const, np
from aed.cpr.gasps import Gasps
from aed.dsp.spectrum import window
from aed.findings import Findings
from aed.signals import BLOCK_MS, BLOCK_SAMPLES, Block

# The least change within 0.5 s that is a touch. The slowest, shallowest strokes make twice these.
_LEAST = {"accel_g": 0.011, "force_n": 10.0, "coil": 0.006, "switch": 0.1}
# A change of this many times `_LEAST` is a full stroke, and no gasp. A sensor counts as being on
# the chest once it has shown such strokes in `_SHOWN_BLOCKS` blocks.
_STROKE_SWING = const(8)
_SHOWN_BLOCKS = const(4)
# Hann windows, in samples. The first passes compressions, and under a hundredth of an idling
# engine's 11 Hz and more. No engine shows in the impedance, but a stroke may make two humps there.
_MOTION_SAMPLES = const(36)
_IMPEDANCE_SAMPLES = const(23)
_SPAN = const(50)  # two blocks
# Up to this much in the impedance may be the heart's own, even in VF.
_HEART_OHM = 0.15
_FAINTEST_OHM = 0.025
# Once strokes have been measured on this chest, a wave under this share of their mean is ignored.
_STROKE_SHARE = 0.3
_LARGEST_OHM = 0.4
# Faint strokes are hardly above the noise, so it takes more than this many recent blocks of them. A
# block at twice the noise counts twice. A longer memory would catch some fainter strokes, but would
# let a gasp block a shock for longer.
_FAINT_BLOCKS = 1.3
_LONGEST_MS = const(60_000)
# The tests for slow waves in the impedance look this far back, so they go on finding a wave as it
# fades. After a gasp that tail is ignored, and the gasp is taken to have ended `_SEEN_LATE_MS`
# sooner.
_LOOK_BACK_MS = const(1000)
_SEEN_LATE_MS = const(400)
# Artifact stays in the analysis's window for this long, and findings come up to a second late.
_WINDOW_MS = const(4000)
_LATE_MS = const(1000)


def _smoother(length: int) -> Array:
    """A matrix that smooths a block by a Hann window. A recursive filter would cost a Pico more.

    Its four rows give the block's part in the windows that end at its own middle and end, and at
    the middle and end of the next block.
    """
    hann = window("hann", length + 1)[1:] * (2 / (length + 1))
    padded = np.concatenate((np.zeros(_SPAN - length), hann, np.zeros(BLOCK_SAMPLES)))
    return np.array([padded[_SPAN - end :][:BLOCK_SAMPLES].tolist() for end in (13, 25, 38, _SPAN)])


_MOTION_SMOOTHER = _smoother(_MOTION_SAMPLES)
_IMPEDANCE_SMOOTHER = _smoother(_IMPEDANCE_SAMPLES)


class _Levels:
    """One sensor, smoothed, every 0.1 s over the last second."""

    def __init__(self, smoother: Array) -> None:
        self._smoother = smoother
        self._levels: list[float] = []
        self._carried = (0.0, 0.0)

    def push(self, samples: Array) -> list[float]:
        middle, end, next_middle, next_end = np.dot(self._smoother, samples).tolist()
        if self._levels:
            for level in (middle + self._carried[0], end + self._carried[1]):
                self._levels.pop(0)
                self._levels.append(level)
        else:
            self._levels = [float(np.mean(samples))] * 10
        self._carried = next_middle, next_end
        return self._levels


class Touch:
    """With no sensor fitted it detects nothing, and `still_ms` only grows."""

    def __init__(self) -> None:
        self.still_ms = 0
        self.calm_ms = 0  # the same, but ignoring waves so faint that they may be the heart's
        self.misled_ms = 0  # for this long, the analysis may take strokes' artifact for clean ECG
        self._sensors: dict[str, _Levels] = {}
        self._shown: dict[str, int] = {}  # blocks in which each has shown compressions
        self._stroke_ohm = 0.0  # the size of compressions in this chest's impedance
        self._noise_ohm = 2 * _FAINTEST_OHM
        self._faint = 0.0
        self._wave_ms = _LOOK_BACK_MS  # since the tests for slow waves last found a clear one
        self.gasps = Gasps()

    def feed(self, block: Block, findings: Findings) -> None:
        """`findings` may be a second or two old."""
        if not block.pads_on and "impedance_ohm" in self._sensors:
            self._shown = {}  # the pads may go on another patient
        if block.shocked or not block.pads_on:
            self._sensors.pop("impedance_ohm", None)  # the step in the impedance is not a touch
        self._wave_ms += BLOCK_MS
        swings = {}
        for name, samples in block.references.items():
            if name in _LEAST:
                levels = self._push(name, samples)[4:]
                swings[name] = (max(levels) - min(levels)) / _LEAST[name]
        self._faint *= 0.8
        pressed, faint = False, 0
        ohms = block.references.get("impedance_ohm")
        if ohms is not None and block.pads_on:
            helped = any(self._vouches(name, swing) for name, swing in swings.items())
            pressed, faint = self._in_impedance(ohms, findings, helped)
        for name, swing in swings.items():
            self._weigh(name, swing, pressed, findings.compressions)
        most = max(swings.values()) if swings else 0
        self._keep_time(faint, pressed or most > 1, most > _STROKE_SWING)
        unnoticed = min(self.gasps.lasting_ms(), 1000 * findings.hands_off_s) >= _WINDOW_MS
        self.misled_ms = _WINDOW_MS + _LATE_MS if unnoticed else max(0, self.misled_ms - BLOCK_MS)

    def _keep_time(self, faint: int, firm: bool, strong: bool) -> None:
        self.gasps.feed(faint > 0, firm, strong)
        after_gasp = self.gasps.are_seen() and self._wave_ms < _LOOK_BACK_MS
        if not after_gasp:
            self._faint += faint
        self.calm_ms = 0 if firm else min(self.calm_ms + BLOCK_MS, _LONGEST_MS)
        if firm or self._faint > _FAINT_BLOCKS:
            self.still_ms = 0
        elif after_gasp and self._wave_ms == BLOCK_MS:
            self.still_ms = BLOCK_MS + _SEEN_LATE_MS
        else:
            self.still_ms = min(self.still_ms + BLOCK_MS, _LONGEST_MS)

    def _vouches(self, name: str, swing: float) -> bool:
        """A sensor is trusted only if it has shown this patient's strokes, and still has noise."""
        return name != "switch" and self._shown.get(name, 0) >= _SHOWN_BLOCKS and swing > 0.001

    def _weigh(self, name: str, swing: float, pressed: bool, compressions: bool) -> None:
        """A sensor earns trust with each stroke that it shows, and loses it with each it misses."""
        shown = self._shown.get(name, 0)
        if swing > _STROKE_SWING and (pressed or compressions):
            self._shown[name] = min(shown + 1, 2 * _SHOWN_BLOCKS)
        elif swing < 1 and pressed and compressions:
            self._shown[name] = max(shown - 1, 0)

    def _push(self, name: str, samples: Array) -> list[float]:
        if name not in self._sensors:
            self._sensors[name] = _Levels(
                _MOTION_SMOOTHER if name in _LEAST else _IMPEDANCE_SMOOTHER
            )
        return self._sensors[name].push(samples)

    def _in_impedance(self, ohms: Array, findings: Findings, helped: bool) -> tuple[bool, int]:
        """Whether the impedance shows a clear touch; if not, the weight of a faint one, 0 to 2."""
        levels = self._push("impedance_ohm", ohms)
        quick = _curvature(levels, 2)
        if findings.compressions and quick > _HEART_OHM:
            self._stroke_ohm += (quick - self._stroke_ohm) / 8
        least_ohm = min(_STROKE_SHARE * self._stroke_ohm, _LARGEST_OHM)
        # Faint waves count only if no other sensor is trusted, and no heartbeat could explain them.
        if helped or findings.organised:
            self._faint = 0.0
            return quick > max(least_ohm, _HEART_OHM), 0
        wave_ohm = max(quick, _curvature(levels, 1), _curvature(levels, 4))
        if wave_ohm > max(least_ohm, _HEART_OHM):
            self._faint, self._wave_ms = 0.0, 0
            return True, 0
        # This is about three standard deviations of the noise that smoothing leaves.
        noise_ohm = min(0.61 * float(np.std(np.diff(ohms))), 1.5 * self._noise_ohm)
        self._noise_ohm += (max(noise_ohm, _FAINTEST_OHM) - self._noise_ohm) / 8
        if wave_ohm > max(least_ohm, self._noise_ohm):
            return False, 2 if wave_ohm > 2 * self._noise_ohm else 1
        return False, 0


def _curvature(levels: list[float], lag: int) -> float:
    """The second difference, which ignores a baseline and the slow slope of a breath."""
    earlier = levels[8 - lag] - (levels[8] + levels[8 - 2 * lag]) / 2
    return max(abs(earlier), abs(levels[9 - lag] - (levels[9] + levels[9 - 2 * lag]) / 2))
