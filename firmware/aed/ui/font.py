"""Capitals, digits and a few icons, seven pixels high and up to five wide.

The signs are ! % ' ( ) + , - . / : < = > and ?, and accents.py has the further letters. Text is
drawn as the SSD1306 stores it: a byte a column, with the top pixel in the lowest bit.
"""

from aed.compat import const
from aed.native import ptr8, viper

# The icons take the places of signs that the screen has no use for.
BATTERY = "#$&"  # low, half and full
CHILD = "*"
LINK = "@"

_FIRST = const(33)
_CAPITAL_A = const(65)
_SMALL_A = const(97)
_LEADING_BYTE = const(0xC0)  # and above: the first of a letter's bytes in UTF-8
_COLUMNS = const(5)
_GLYPHS = (
    b"\x5f\x00\x00\x00\x00\x02\x51\x09\x06\x00\x7e\x43\x43\x43\x7e"  # ! " #
    b"\x7e\x73\x73\x73\x7e\x63\x13\x08\x64\x63\x7e\x7f\x7f\x7f\x7e"  # $ % &
    b"\x03\x00\x00\x00\x00\x3e\x41\x00\x00\x00\x41\x3e\x00\x00\x00"  # ' ( )
    b"\x08\x6b\x1f\x6b\x08\x08\x1c\x08\x00\x00\x40\x20\x00\x00\x00"  # * + ,
    b"\x08\x08\x08\x00\x00\x40\x00\x00\x00\x00\x60\x1c\x03\x00\x00"  # - . /
    b"\x3e\x41\x41\x3e\x00\x42\x7f\x40\x00\x00\x62\x51\x49\x46\x00"  # 0 1 2
    b"\x41\x49\x49\x36\x00\x0f\x08\x08\x7f\x00\x27\x45\x45\x39\x00"  # 3 4 5
    b"\x3e\x49\x49\x30\x00\x01\x71\x0d\x03\x00\x36\x49\x49\x36\x00"  # 6 7 8
    b"\x06\x49\x49\x3e\x00\x24\x00\x00\x00\x00\x02\x51\x09\x06\x00"  # 9 : ;
    b"\x08\x14\x22\x00\x00\x14\x14\x14\x00\x00\x22\x14\x08\x00\x00"  # < = >
    b"\x02\x51\x09\x06\x00\x22\x72\x22\x27\x22\x7e\x09\x09\x7e\x00"  # ? @ A
    b"\x7f\x49\x49\x36\x00\x3e\x41\x41\x41\x00\x7f\x41\x41\x3e\x00"  # B C D
    b"\x7f\x49\x49\x41\x00\x7f\x09\x09\x01\x00\x3e\x41\x49\x79\x00"  # E F G
    b"\x7f\x08\x08\x7f\x00\x41\x7f\x41\x00\x00\x20\x40\x40\x3f\x00"  # H I J
    b"\x7f\x08\x14\x63\x00\x7f\x40\x40\x40\x00\x7f\x02\x0c\x02\x7f"  # K L M
    b"\x7f\x06\x18\x7f\x00\x3e\x41\x41\x3e\x00\x7f\x09\x09\x06\x00"  # N O P
    b"\x3e\x41\x21\x5e\x00\x7f\x09\x19\x66\x00\x46\x49\x49\x31\x00"  # Q R S
    b"\x01\x01\x7f\x01\x01\x3f\x40\x40\x3f\x00\x0f\x30\x40\x30\x0f"  # T U V
    b"\x7f\x20\x18\x20\x7f\x63\x1c\x1c\x63\x00\x03\x04\x78\x04\x03"  # W X Y
    b"\x61\x59\x4d\x43\x00"  # Z
)


def render(text: str, accented: bytes = b"") -> bytearray:
    """The text's columns. A space, or any character with no glyph, is a gap.

    `accented` has the glyphs of further letters, each after its two bytes of UTF-8.
    """
    codes = text.encode()
    columns = bytearray((_COLUMNS + 1) * len(codes))
    width = _copy_glyphs(codes, len(codes), accented, len(accented), columns)
    return columns[:width]


@viper
def _copy_glyphs(text: object, count: int, accented: object, size: int, into: object) -> int:
    """Copy the text's glyphs into `into`, and return their width."""
    codes, columns = ptr8(text), ptr8(into)
    plain, further = ptr8(_GLYPHS), ptr8(accented)
    end = -1
    index = 0
    while index < count:
        code, start = codes[index], end + 1
        source, glyph = plain, -1
        if code >= _SMALL_A and code <= _SMALL_A + 25:
            code -= _SMALL_A - _CAPITAL_A
        if code >= _FIRST and code <= _CAPITAL_A + 25:
            glyph = (code - _FIRST) * _COLUMNS
        elif code >= _LEADING_BYTE:
            index += 1
            for at in range(0, size, 2 + _COLUMNS):
                if further[at] == code and further[at + 1] == codes[index]:
                    source, glyph = further, at + 2
        index += 1
        end = start + 2
        if glyph >= 0:
            for column in range(_COLUMNS):
                bits = source[glyph + column]
                columns[start + column] = bits
                if bits:
                    end = start + column + 1
    return end if count else 0
