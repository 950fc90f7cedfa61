"""Joins standby, the clock and the handover screen to a Pico 2. It is loaded once sampling runs."""

from aed.compat import TYPE_CHECKING
from aed.device import Device
from aed.unit import Unit
from boards.common.run import make_device

if TYPE_CHECKING:
    from boards.pico2.board import Pico2


def unit_for(board: "Pico2", device: Device) -> Unit:
    settings = device.rescue.protocol.settings
    # A device stands by only if its therapy is on, so the same holds for each later rescue.
    return Unit(
        device,
        lambda: make_device(board, settings, board.sensors, therapy=True),
        board.sensors,
        board.open_store(),
        board.read_date if settings.real_time_clock else lambda: "",
    )
