"""Joins standby, the clock and the handover screen to a Pico 2. It is loaded once sampling runs."""

from aed.compat import TYPE_CHECKING
from aed.device import Device
from aed.unit import Unit
from boards.common.run import make_device

if TYPE_CHECKING:
    from boards.pico2.board import Pico2


def unit_for(board: "Pico2", device: Device) -> Unit:
    settings = device.rescue.protocol.settings

    def next_rescue() -> Device:
        # The main loop still refers to the first rescue, whose memory the later ones need.
        for name in list(device.__dict__):
            setattr(device, name, None)  # MicroPython would keep a deleted value alive
        # Standby exists only with therapy.
        return make_device(board, settings, board.sensors, therapy=True)

    read_date = board.read_date if settings.real_time_clock else lambda: ""
    return Unit(device, next_rescue, board.sensors, board.open_store(), read_date)
