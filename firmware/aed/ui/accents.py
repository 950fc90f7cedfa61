"""The Latin letters beyond A to Z. Most are a capital five pixels high, under or over a mark.

A board does not get this module, but only the glyphs that a language uses, in that language's file.
"""

_SHORT = {
    "A": b"\x1e\x05\x05\x1e", "C": b"\x0e\x11\x11\x11", "D": b"\x1f\x11\x11\x0e",
    "E": b"\x1f\x15\x15\x11", "G": b"\x0e\x11\x15\x1d", "H": b"\x1f\x04\x04\x1f",
    "I": b"\x12\x1e\x12", "J": b"\x08\x10\x10\x0f", "K": b"\x1f\x04\x0a\x11",
    "L": b"\x1f\x10\x10\x10", "N": b"\x1f\x02\x04\x1f", "O": b"\x0e\x11\x11\x0e",
    "R": b"\x1f\x05\x0d\x12", "S": b"\x12\x15\x15\x09", "T": b"\x01\x01\x1f\x01\x01",
    "U": b"\x0f\x10\x10\x0f", "W": b"\x1f\x08\x04\x08\x1f", "Y": b"\x01\x02\x1c\x02\x01",
    "Z": b"\x19\x15\x15\x13",
}  # fmt: skip
_ABOVE = 2  # the rows by which the capital is lowered

# A mark's columns, how far the capital is lowered, and each capital with its marked forms.
_MARKED = (
    (b"\x00\x02\x01", _ABOVE, "AÁá CĆć EÉé IÍí LĹĺ NŃń OÓó RŔŕ SŚś UÚú YÝý ZŹź"),
    (b"\x00\x01\x02", _ABOVE, "AÀà EÈè IÌì OÒò UÙù"),
    (b"\x02\x01\x02", _ABOVE, "AÂâ CĈĉ EÊê GĜĝ HĤĥ IÎî JĴĵ OÔô SŜŝ UÛû WŴŵ YŶŷ"),
    (b"\x01\x02\x02\x01", _ABOVE, "AĂă CČč DĎď EĚě GĞğ LĽľ NŇň RŘř SŠš TŤť UŬŭ ZŽž"),
    (b"\x01\x00\x00\x01", _ABOVE, "AÄä EËë IÏï OÖö UÜü YŸÿ"),
    (b"\x02\x01\x02\x01", _ABOVE, "AÃã IĨĩ NÑñ OÕõ UŨũ"),
    (b"\x02\x01\x00\x02\x01", _ABOVE, "OŐő UŰű"),
    (b"\x00\x03\x03", _ABOVE, "AÅå UŮů"),
    (b"\x01\x01\x01\x01", _ABOVE, "AĀā EĒē IĪī OŌō UŪū"),
    (b"\x00\x01", _ABOVE, "CĊċ EĖė GĠġ Iİ ZŻż"),
    (b"\x00\x40\x60", 0, "CÇç GĢģ KĶķ LĻļ NŅņ RŖŗ SŞşȘș TŢţȚț"),
    (b"\x00\x00\x60\x40", 0, "AĄą EĘę IĮį UŲų"),
)
_WHOLE = {
    "Ææ": b"\x7e\x09\x7f\x49\x49", "Œœ": b"\x3e\x41\x7f\x49\x49", "Øø": b"\x5e\x31\x49\x46\x3d",
    "ÐðĐđ": b"\x08\x7f\x49\x41\x3e", "Þþ": b"\x7f\x12\x12\x0c", "Łł": b"\x10\x7f\x48\x44",
    "Ħħ": b"\x02\x7f\x0a\x7f\x02", "ß": b"\x7e\x01\x49\x36", "\u0131": b"\x41\x7f\x41",
    "¡": b"\x7d", "¿": b"\x30\x48\x45\x20",
}  # fmt: skip
_COLUMNS = 5


def _widened(columns: bytes) -> bytes:
    return columns + bytes(_COLUMNS - len(columns))


def _by_letter() -> dict[str, bytes]:
    shapes = dict(_WHOLE)
    for mark, lowered, capitals in _MARKED:
        for letters in capitals.split():
            pairs = zip(_widened(_SHORT[letters[0]]), _widened(mark))
            shapes[letters[1:]] = bytes([bits << lowered | marked for bits, marked in pairs])
    return {each: each.encode() + _widened(shapes[forms]) for forms in shapes for each in forms}


# Each letter's two bytes of UTF-8 and then its columns, as `font.render` takes them.
BY_LETTER = _by_letter()
GLYPHS = b"".join(BY_LETTER.values())
