"""The incident log: what is kept when memory or flash runs short, and when it is written.

Only `work` and `close` touch the flash once the log is open, and neither lets its errors out.
"""

from aed.compat import TYPE_CHECKING, const
from aed.record import codec
from aed.record.packing import Run
from aed.rhythm.reader import model_hash
from aed.signals import BLOCKS_PER_SECOND

if TYPE_CHECKING:
    from typing import Any

    from aed.findings import Findings
    from aed.settings import Settings
    from aed.signals import Block, Sensors
    from aed.storage import Store

RELEASE = "0.2.0"  # as in pyproject.toml

# What the analysis loads from the store. The link's key must never be among them.
_DOCUMENTS = ("signatures", "likelihood")

# These events are written for as long as the flash takes a byte.
_ON_RECORD = ("shock", "resumed")

# A second's records take about this much for each channel.
_CHANNEL_BYTES = const(210)
# For how many seconds each kind of record can wait for a failing flash. Signals give way first.
_WAITING_S = (0, 3, 4, 5)
# Flash is erased so far ahead, which outlasts the offer of a shock; and no oftener than this.
_AHEAD_S = const(19)
_ERASE_EVERY_BLOCKS = const(8)
# A damaged record spoils the findings up to the next whole set.
_WHOLE_FINDINGS_EVERY_S = const(10)
# A device left on with no patient must not fill the flash. Thirty seconds.
_IDLE_BLOCKS = const(150)
# The shares of the flash that must be free, as divisors, for each kind of record to be kept.
# What events leave is for the erasing ahead, the settings and the file system's own copying.
_FREE_SHARE = (32, 16, 24, 32)
_ERASE_OLDER_SHARE = const(8)
# On a larger flash the reserves need be no larger than on a Pico.
_LARGEST_FLASH_BYTES = const(1 << 20)


class Log:
    def __init__(
        self, store: "Store", settings: "Settings", sensors: "Sensors", board: str = ""
    ) -> None:
        self._store = store
        self._run = Run(len(sensors.leads), sensors.references)
        self._second_bytes = _CHANNEL_BYTES * (len(sensors.leads) + len(sensors.references))
        self._records: list[bytes] = []  # waiting to be written
        self._waiting_bytes = self._blocks = self._erase_at = self._idle_blocks = 0
        self._before: Findings | None = None
        self._bench = settings.bench_ecg != "off"
        self._rescue = False  # pads have been on a patient, which alone justifies erasing a log
        self._due = False
        self.pressing = False  # a shock or a fault waits to be written, ahead of any other work

        files = [file for file in store.files() if file.endswith(codec.SUFFIX)]
        self._older = sorted(int(file[:5]) for file in files if _is_numbered(file))
        # No log from this number on is erased. After a reset it is that of the rescue's first.
        self.spared_from = self._older[-1] + 1 if self._older else 1
        self.file = _name(self.spared_from)
        self._free_bytes, total_bytes = store.space()
        self._flash_bytes = min(total_bytes, _LARGEST_FLASH_BYTES)

        header = {
            "version": codec.VERSION,
            "release": RELEASE,
            "model": model_hash(),
            "board": board,
            "settings": settings.as_dict(),
            "leads": sensors.leads,
            "references": sensors.references,
            "fields": codec.FIELDS,
            "store": {name: store.load(name) for name in _DOCUMENTS},
        }
        record = codec.frame(codec.HEADER, codec.pack_json(header))
        # Twice, because nothing else can be read without it. Held until it reaches the flash.
        self._opening = [codec.SIGNATURE, record, record]

    def block(self, block: "Block") -> None:
        """Rounds the block to the log's steps: analyse it afterwards, and a replay is exact."""
        self._idle_blocks = 0 if block.pads_on else self._idle_blocks + 1
        if block.pads_on and not self._bench:
            self._rescue = True
        number, self._blocks = self._blocks, self._blocks + 1
        if self._keeps(codec.BLOCKS) and not self._run.add(number, block):
            self._end_run()
            self._run.add(number, block)
        if not self._blocks % BLOCKS_PER_SECOND:
            self._end_run()

    def findings(self, findings: "Findings") -> None:
        before, self._before = self._before, None
        if before and (before.t_s + 1 != findings.t_s or not before.t_s % _WHOLE_FINDINGS_EVERY_S):
            before = None
        if self._keeps(codec.FINDINGS):
            self._add(codec.FINDINGS, codec.pack_findings(findings, before))
            self._before = findings

    def event(self, t_ms: int, kind: str, data: "dict[str, Any]") -> None:
        if kind in _ON_RECORD or self._keeps(codec.EVENT):
            self._add(codec.EVENT, codec.pack_json((t_ms, kind, data)))
        if kind in ("shock", "fault"):
            self._end_run()  # a reset may follow either, and after a fault no more blocks may come
            self.pressing = True

    def work(self, hold: bool = False) -> bool:
        """Do one flash operation if one is due. With `hold`, erase only to save samples."""
        if self._due:
            self._due = self._erase_oldest()
            self.pressing = self.pressing and self._due
            return self._due or self._write()
        if hold or self._blocks < self._erase_at:
            return False
        # In the first second there is nothing to analyse, and a shock may be offered soon after.
        self._erase_at = self._blocks + _ERASE_EVERY_BLOCKS * (self._blocks >= BLOCKS_PER_SECOND)
        try:
            wanted_bytes = _AHEAD_S * self._second_bytes if self._keeps(codec.BLOCKS) else 0
            if self._erase_oldest() or self._store.erase_ahead(self.file, wanted_bytes):
                return True
        except OSError:
            pass
        self._erase_at = self._blocks + _ERASE_EVERY_BLOCKS
        return False

    def close(self) -> None:
        self._end_run()
        while self._erase_oldest():
            pass
        self._write()

    def _keeps(self, kind: int) -> bool:
        if kind != codec.EVENT and self._idle_blocks > _IDLE_BLOCKS:
            return False
        if self._waiting_bytes > _WAITING_S[kind] * self._second_bytes:
            return False
        return self._may_erase() or self._has_free(_FREE_SHARE[kind])

    def _may_erase(self) -> bool:
        return self._rescue and bool(self._older) and self._older[0] < self.spared_from

    def _has_free(self, share: int) -> bool:
        return self._free_bytes - self._waiting_bytes > self._flash_bytes // share

    def _end_run(self) -> None:
        self._due = True
        if self._run.count:
            self._add(codec.BLOCKS, self._run.take())

    def _add(self, kind: int, payload: bytes) -> None:
        record = codec.frame(kind, payload)
        self._records.append(record)
        self._waiting_bytes += len(record)

    def _erase_oldest(self) -> bool:
        if not self._may_erase() or self._has_free(_ERASE_OLDER_SHARE):
            return False
        try:
            self._store.remove(_name(self._older.pop(0)))
            self._free_bytes = self._store.space()[0]
        except OSError:
            pass
        return True

    def _write(self) -> bool:
        """After a failure the records are kept, and tried again in the next second."""
        if not self._records:
            return False
        records = self._opening + self._records
        try:
            self._store.append(self.file, records)
        except OSError:
            return True
        self._free_bytes -= sum(map(len, records))
        self._opening, self._records, self._waiting_bytes = [], [], 0
        return True


def _name(number: int) -> str:
    return f"{number:05d}{codec.SUFFIX}"


def _is_numbered(file: str) -> bool:
    return len(file) == len(_name(0)) and file[:5].isdigit()
