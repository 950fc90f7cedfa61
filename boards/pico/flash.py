"""Appends to a file on littlefs with one erase for each sector, and none at the time of writing.

An erase stalls the chip for tens of milliseconds, while programming a page takes about one.
littlefs would copy a file's last sector, and so erase one, at every append. Here it is made to add
a whole sector ahead of time, blank except for a mark. The sector is found by that mark, and its
blank bytes are then programmed a page at a time, as NOR flash allows. Writes to littlefs's own
directory add under a tenth to the erases.

littlefs keeps no checksum of a file's data and never moves a full sector, so to littlefs and to
`mpremote` this is an ordinary file.
"""

import json
import os
import struct

from aed.compat import TYPE_CHECKING, const
from aed.storage import Store

if TYPE_CHECKING:
    from typing import Any

_SECTOR_BYTES = const(4096)
_PAGE_BYTES = const(256)
_BLOCK_COUNT = const(4)  # an `ioctl`
_MARK = b"AEDSECTR"  # and four bytes that no other sector has had
_MARK_BYTES = const(12)


class FlashStore(Store):
    """`flash` is the block device under the file system. One file at a time is appended to."""

    def __init__(self, folder: str, flash: "Any") -> None:
        super().__init__(folder)
        self._flash = flash
        self._page = bytearray(_PAGE_BYTES)
        self._blank = b"\xff" * _PAGE_BYTES
        self._places: list[int] = []  # the first blank byte of each sector that has any
        self._added = self._sector = 0
        self._serial = struct.unpack("<i", os.urandom(4))[0] >> 3
        self._direct = True  # until a sector is not found, as on another file system

    def save(self, name: str, document: "dict[str, Any]") -> bool:
        """littlefs replaces a file whole by itself, in a third of the time that a draft takes."""
        try:
            self.write(name + ".json", json.dumps(document).encode(), "wb")
        except OSError:
            return False
        return True

    def erase_ahead(self, file: str, wanted_bytes: int) -> bool:
        ready_bytes = len(self._places) * _SECTOR_BYTES
        if self._places:
            ready_bytes -= self._places[0] % _SECTOR_BYTES
        if ready_bytes >= wanted_bytes or not self._direct:
            return False
        self._add_sector(file)
        return True

    def append(self, file: str, pieces: list[bytes]) -> None:
        page, places = self._page, self._places
        page[:] = self._blank
        for index, piece in enumerate(pieces):
            rest = memoryview(piece)
            while rest:
                if self._direct and not places:
                    self._add_sector(file)
                    page[:] = self._blank
                if not places:
                    return super().append(file, [bytes(rest)] + pieces[index + 1 :])
                at = places[0] % _PAGE_BYTES
                count = min(len(rest), _PAGE_BYTES - at)
                page[at : at + count], rest = rest[:count], rest[count:]
                places[0] += count
                if at + count == _PAGE_BYTES:
                    self._program()
        if places and places[0] % _PAGE_BYTES:
            self._program()

    def _program(self) -> None:
        """The page that was last added to. Its blank bytes leave the flash as it is."""
        last = self._places[0] - 1
        self._flash.writeblocks(
            last // _SECTOR_BYTES, self._page, last % _SECTOR_BYTES & -_PAGE_BYTES
        )
        self._page[:] = self._blank
        if not (last + 1) % _SECTOR_BYTES:
            self._places.pop(0)

    def _add_sector(self, file: str) -> None:
        # A file's nth sector begins with one pointer more than n has trailing zeros: see SPEC.md
        # of littlefs. The first has none.
        start = 0
        while self._added and not self._added % (1 << start // 4):
            start += 4
        self._serial += 1
        mark = _MARK + struct.pack("<i", self._serial)
        with open(self._folder + file, "ab") as stream:
            stream.write(mark)
            stream.write(memoryview(self._blank)[start + _MARK_BYTES :])
            for _ in range(_SECTOR_BYTES // _PAGE_BYTES - 1):
                stream.write(self._blank)
        self._added += 1
        # littlefs gives out sectors in turn, so after the first it is nearly always the next.
        found, sectors = bytearray(_MARK_BYTES), self._flash.ioctl(_BLOCK_COUNT, 0)
        for _ in range(sectors):
            self._sector = (self._sector + 1) % sectors
            self._flash.readblocks(self._sector, found, start)
            if found == mark:
                self._places.append(self._sector * _SECTOR_BYTES + start + _MARK_BYTES)
                return
        self._direct = False
