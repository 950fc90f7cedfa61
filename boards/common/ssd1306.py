"""The commands of a 128 x 64 SSD1306 on I2C. Each board sends the picture in its own way."""

from machine import I2C

from aed.compat import const

ADDRESS = const(0x3C)
DATA = const(0x40)  # the control byte before picture data; commands follow a zero

# Off; clock; 64 rows; no offset; first line; charge pump; horizontal addressing; mirror columns
# and rows; row wiring; contrast; pre-charge; deselect level; follow the memory; not inverted; on.
_SET_UP = (
    b"\x00\xae\xd5\x80\xa8\x3f\xd3\x00\x40\x8d\x14\x20\x00\xa1\xc8"
    b"\xda\x12\x81\xcf\xd9\xf1\xdb\x30\xa4\xa6\xaf"
)
_OFF = b"\x00\xae\x8d\x10"  # the panel, and then its charge pump
_WHOLE_SCREEN = b"\x00\x21\x00\x7f\x22\x00\x07"


class Ssd1306:
    """Raises OSError if there is none, or when it stops answering."""

    def __init__(self, i2c: I2C) -> None:
        self.i2c = i2c
        self._set_up()

    def _set_up(self) -> None:
        self.i2c.writeto(ADDRESS, _SET_UP)
        self._answering = True

    def begin_picture(self) -> None:
        if not self._answering:  # it may have lost power
            self._set_up()
        self._answering = False
        self.i2c.writeto(ADDRESS, _WHOLE_SCREEN)
        self._answering = True

    def switch_off(self) -> None:
        """The next picture switches it on again."""
        self.free_bus()
        self._answering = False
        self.i2c.writeto(ADDRESS, _OFF)

    def show(self, frame: bytearray) -> None:
        """Start to send a picture, and return long before it has gone."""
        raise NotImplementedError

    def free_bus(self) -> None:
        """Return once another part may use the bus."""
