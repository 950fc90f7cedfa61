"""Draws a set-up: the device on the left, each part on the right, and no wire across another."""

import re
from html import escape
from typing import Any

import schemdraw
from schemdraw import elements

from aed_host._hardware.drawings.setups import (
    CAPACITOR,
    PULL_DOWN,
    RESISTOR,
    Row,
    SetUp,
    numbered,
    wire_list,
)

# The edges of the two columns of boxes, and the wire between them.
_DEVICE_X, _WIRE_X, _PART_X, _BEYOND_X = 0.0, 3.4, 14.0, 19.8
_SIGNAL_ROOM = 4.2  # at a wire's left end, for its name
_ROW, _GAP = 0.85, 0.9
# How much more room a row needs above it and below it.
_ROOM = {
    "filter": (0.45, 1.25), "resistor": (0.45, 0), "pull-up": (1.9, 0), "pull-down": (0, 1.0),
    "LED": (0.55, 0.3), "button": (0.3, 0.3), "switch": (0.3, 0.3), "buzzer": (0.3, 0.3),
}  # fmt: skip
_BLUE, _FILL = "#1f66b3", "#eef3f8"
_TO_GROUND = {"button": elements.Button, "switch": elements.Switch, "buzzer": elements.Crystal}


def svg(setup: SetUp) -> str:
    """Its description is the list of wires, for those who cannot see it."""
    sheet = schemdraw.Drawing(canvas="svg", show=False, fontsize=11, lw=1.2, bgcolor="white")
    y, boxes = -0.5, []
    for part in setup.parts:
        top = y
        y = _wires(sheet, part.rows, top)
        y = min(y, _beyond(sheet, part.beyond, top))
        if part.name:
            boxes.append((part.name, _PART_X, _BEYOND_X, top + 0.1, y - 0.5))
        y -= _GAP + 0.4 * bool(part.name)
    for name, left, right, top, bottom in [
        ("Device", _DEVICE_X, _WIRE_X, -0.4, y + _GAP - 0.3),
        *boxes,
    ]:
        corners = (left, bottom), (right, top)
        sheet.add(elements.Rect(*corners, fill=_FILL, zorder=0).at((0, 0)).right())
        _text(sheet, name, (left + right) / 2, top + 0.25, "center", _BLUE)
    drawn = sheet.get_imagedata("svg").decode()
    words = f"<title>{escape(setup.title)}</title><desc>{escape(wire_list(setup))}</desc>"
    return re.sub(r"(<svg[^>]*>)", lambda opening: opening[1] + words, drawn, count=1) + "\n"


def _wires(sheet: Any, rows: list[Row], y: float) -> float:
    """Gives the height at which the next thing may begin."""
    for row in rows:
        above, below = _ROOM.get(row.through, (0, 0))
        y -= _ROW + above
        _text(sheet, numbered(row.pin), _WIRE_X - 0.2, y, "right")
        _text(sheet, row.signal, _WIRE_X + 0.45, y + 0.25, "left")
        x = _WIRE_X + _SIGNAL_ROOM
        _line(sheet, _WIRE_X, x, y, "<-" if row.inward else None)
        if row.end:
            _line(sheet, _on_the_way(sheet, row, x, y), _PART_X, y, _arrow(row))
            _text(sheet, row.end, _PART_X + 0.2, y, "left")
        else:
            _to_ground(sheet, row.through, x, y)
        y -= below
    return y


def _arrow(row: Row) -> str | None:
    return "->" if row.pin.startswith("GP") and not row.inward else None


def _beyond(sheet: Any, rows: tuple[Row, ...], y: float) -> float:
    for row in rows:
        above, below = _ROOM.get(row.through, (0, 0))
        y -= _ROW + above
        _text(sheet, row.pin, _BEYOND_X - 0.2, y, "right")
        if row.end:
            _line(sheet, _BEYOND_X, _BEYOND_X + 0.8, y)
            _text(sheet, row.end, _BEYOND_X + 1, y, "left")
            margin = elements.Dot(radius=0.01, color="white")  # for a font that is wider
            sheet.add(margin.at((_BEYOND_X + 5.5, y)))
        else:
            _text(sheet, row.signal, _BEYOND_X + 0.2, y + 0.25, "left")
            _line(sheet, _BEYOND_X, _BEYOND_X + 2.2, y)
            _to_ground(sheet, row.through, _BEYOND_X + 2.2, y)
        y -= below
    return y


def _on_the_way(sheet: Any, row: Row, x: float, y: float) -> float:
    """Draw what the wire passes through or by, and give where it goes on from."""
    if row.through == "filter":  # each capacitor follows its resistor in the signal's direction
        for start in (x, x + 2.3):
            _resistor(sheet, start + 0.5 * row.inward, y, 1.8)
            _line(sheet, *((start, start + 0.5) if row.inward else (start + 1.8, start + 2.3)), y)
            _shunt(sheet, elements.Capacitor, CAPACITOR, start + (0 if row.inward else 2.3), y)
        return x + 4.6
    if row.through == "resistor":
        return _resistor(sheet, x, y, 1.8)
    if row.through == "pull-down":
        _shunt(sheet, elements.ResistorIEC, PULL_DOWN, _PART_X - 2, y)
    elif row.through == "pull-up":
        sheet.add(elements.Dot(radius=0.06).at((x, y)))
        sheet.add(elements.ResistorIEC().scale(0.6).endpoints((x, y), (x, y + 1.1)))
        _text(sheet, RESISTOR, x + 0.3, y + 0.55, "left")
        sheet.add(elements.Vdd(lead=False).at((x, y + 1.1)).right())
        _text(sheet, f"{numbered('3V3')} of the device", x + 0.4, y + 1.3, "left")
    return x


def _to_ground(sheet: Any, kind: str, x: float, y: float) -> None:
    if kind == "LED":
        x = _resistor(sheet, x, y, 1.8)
    sheet.add(_TO_GROUND.get(kind, elements.LED)().scale(0.8).endpoints((x, y), (x + 1.6, y)))
    sheet.add(elements.Ground().scale(0.7).at((x + 1.6, y)).right())


def _resistor(sheet: Any, x: float, y: float, length: float) -> float:
    sheet.add(elements.ResistorIEC().scale(0.8).endpoints((x, y), (x + length, y)))
    _text(sheet, RESISTOR, x + length / 2, y + 0.45, "center")
    return x + length


def _shunt(sheet: Any, kind: Any, value: str, x: float, y: float) -> None:
    sheet.add(elements.Dot(radius=0.06).at((x, y)))
    sheet.add(kind().scale(0.6).endpoints((x, y), (x, y - 1)))
    sheet.add(elements.Ground(lead=False).scale(0.7).at((x, y - 1)).right())
    _text(sheet, value, x + 0.3, y - 0.6, "left")


def _line(sheet: Any, left: float, right: float, y: float, arrow: str | None = None) -> None:
    line = elements.Line(arrow=arrow, arrowwidth=0.16, arrowlength=0.25)
    sheet.add(line.at((left, y)).to((right, y)))


def _text(sheet: Any, words: str, x: float, y: float, align: Any, colour: str = "black") -> None:
    label = elements.Label().at((x, y)).right()
    sheet.add(label.label(words, loc="center", ofst=0, halign=align, valign="center", color=colour))
