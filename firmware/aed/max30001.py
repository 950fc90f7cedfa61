"""What a MAX30001 makes of the pads, as the driver sets it up; and its stored calibration.

The board's driver, the twin and `aed check` share these. docs/max30001.md explains them.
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
    """The scale and the offset that make ohms of a nominal reading; None unless both are sound."""
    if not document or document.get("version") != CALIBRATION_VERSION:
        return None
    scale, offset_ohm = document.get("scale", ""), document.get("offset_ohm", "")
    for value, (low, high) in ((scale, SCALES), (offset_ohm, OFFSETS_OHM)):
        if type(value) not in (int, float) or not low <= value <= high:
            return None
    return scale, offset_ohm
