"""The signals of a MAX30001 as the driver sets it up, and the chip's stored calibration.

The driver in boards/pico2/, the twin and `aed check` share these values. They are from Maxim's data
sheet (revision 1, 2017).

                  ECG                         impedance
    rate          250 Hz, open to 100 Hz      62.5 Hz, interpolated to 125 Hz
    one count     0.38 µV                     2 mΩ, with 48 µA at 40 kHz
    noise, RMS    0.64 µV                     about 8 mΩ, scaled from the figure for 16 Hz
    chip's delay  115 ms                      106 ms

The impedance, the accelerometer, the mark of a shock and a linked machine's phase are all delayed
to line up with the ECG. The pads count as off while the chip reports a lead off. The driver forces
the chip's fast recovery for 0.2 s after a pulse, and the chip starts one of 0.5 s by itself when
the ECG saturates. Samples that are taken during a recovery count as clipped.

The calibration is max30001.json on the board. It holds `scale` and `offset_ohm`, and the
`resistors` that gave them. `waiting` holds the resistors of a calibration that is not yet complete.
Each resistor is a pair of its true and its uncalibrated ohms.
"""

from aed.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from typing import Any

# The ECG's filters take 115.3 ms. A block's last sample may then wait 8 ms for the next two, with
# which it is read, and those may wait 16 ms for the main loop.
DELAY_MS = const(140)
MV_PER_COUNT = 1000 / (20 << 17)  # 18 bits at a gain of 20
LINEAR_COUNTS = const(85197)  # 32.5 mV
OHM_PER_COUNT = 1 / (48e-6 * (20 << 19))  # 20 bits at a gain of 20 and 48 µA, if that were exact
OPEN_COUNTS = const(0x7FFFF)  # the top of the scale, which stands for pads that are off
RECOVERY_MS = const(192)  # of forced fast recovery after a pulse

CALIBRATION = "max30001"  # its name in the store
CALIBRATION_VERSION = const(1)
# The current is within 30% by the data sheet, and the gain adds a little. Leads are a few ohms.
SCALES = (0.72, 1.55)
OFFSETS_OHM = (-20, 20)


def calibration(document: "dict[str, Any] | None") -> tuple[float, float] | None:
    """The scale and the offset that turn a reading into ohms; None unless both are valid."""
    if not document or document.get("version") != CALIBRATION_VERSION:
        return None
    scale, offset_ohm = document.get("scale", ""), document.get("offset_ohm", "")
    for value, (low, high) in ((scale, SCALES), (offset_ohm, OFFSETS_OHM)):
        if type(value) not in (int, float) or not low <= value <= high:
            return None
    return scale, offset_ohm
