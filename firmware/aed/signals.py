"""The samples that enter the analysis.

A `Block` is everything the analysis is ever told, so a log of blocks replays to the same advice.
"""

from aed.compat import Array, const

INPUT_HZ = const(250)
ANALYSIS_HZ = const(125)
BLOCK_MS = const(200)
BLOCKS_PER_SECOND = const(5)
BLOCK_INPUT_SAMPLES = const(50)
BLOCK_SAMPLES = const(25)

# The channels that follow the chest, in the order that the log stores them.
REFERENCES = ("impedance_ohm", "accel_g", "force_n", "switch", "coil")


class Sensors:
    """What a board or a recording has.

    `leads` holds one direction (x, y, z) for each of one to three ECG leads; the first lead is the
    one analysed, and one with no direction (0, 0, 0) takes no part in AMSA.
    `references` names the members of `REFERENCES` that are fitted.
    `delay_ms` is how long before a block arrives its last sample may have been at the pads.
    """

    def __init__(
        self,
        leads: tuple[tuple[float, float, float], ...] = ((1.0, 0.0, 0.0),),
        references: tuple[str, ...] = (),
        delay_ms: int = 0,
    ) -> None:
        self.leads = leads
        self.references = references
        self.delay_ms = delay_ms


class Block:
    """200 ms of signal, and what the device knew at the time."""

    lost = 0  # samples of the first lead that never arrived
    clipped = 0  # samples of the first lead at the converter's limit
    pads_on = True

    child = False
    shocked = False  # a shock was delivered since the block before
    pause_requested = False  # the rescuer or the machine has been told to stop
    drug = ""  # entered since the block before: "adrenaline" or "amiodarone"
    # From a linked compression device, while it reports that it is running.
    device_kind = ""  # "piston" or "band"
    device_rate_cpm = 0.0
    device_phase = 0.0  # 0 to 1 through the stroke at the block's first sample

    def __init__(self, ecg_mv: list[Array], references: dict[str, Array]) -> None:
        # One array a lead at INPUT_HZ. Always finite: a lost sample repeats the one before.
        self.ecg_mv = ecg_mv
        # At ANALYSIS_HZ, by name. A sensor that has failed is absent. Impedance and acceleration
        # may have any baseline and polarity; `switch` is 1 while pressed; `coil` is in volts.
        self.references = references


class Second:
    """Five blocks at ANALYSIS_HZ, as they pass from one stage of the analysis to the next."""

    def __init__(
        self, blocks: list[Block], ecg_mv: list[Array], references: dict[str, Array]
    ) -> None:
        self.blocks = blocks
        self.ecg_mv = ecg_mv  # wide band: free of drift and steady tones, open to 48 Hz
        self.references = references
        # What could not be cancelled in the first lead, as a share of that lead's swing.
        self.interference = 0.0
        self.marred = False  # the first lead holds the remains of a wide pacing spike
        self.calm_ms = 0  # for how long nothing had moved the patient, at the end of this second
        # The same leads less the compression artifact; the very same list with hands off.
        self.cleaned_mv = ecg_mv
        # The phase of the compressions at each sample, which rises by one in each stroke; None with
        # hands off. From one second to the next only its fraction carries over.
        self.phase: Array | None = None
        # The chest's velocity in mm/s, downward positive; None without a motion sensor.
        self.velocity_mm_s: Array | None = None
