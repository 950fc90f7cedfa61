"""The log on real littlefs, over a model of NOR flash that can only clear bits between erases."""

import pytest
from littlefs import LittleFS, UserContext

from aed_host._hardware.emulator.models import PICO
from aed_host._hardware.emulator.rig import firmware
from aed_host._recordings.log import parse_log
from aed_host._recordings.replay import replay_log
from aed_host._twin.scenario import from_dict
from aed_host._twin.twin import Twin
from boards.pico import flash

SECTOR = 4096
SECTORS = (PICO.flash_bytes - PICO.files_at) // SECTOR


class Nor(UserContext):
    """For littlefs, and with the methods of `rp2.Flash`."""

    def __init__(self):
        super().__init__(SECTORS * SECTOR)
        self.buffer, self.erases = bytearray(b"\xff" * (SECTORS * SECTOR)), 0

    def prog(self, cfg, block, off, data):
        assert off % 256 == len(data) % 256 == 0
        at = block * SECTOR + off
        old = int.from_bytes(self.buffer[at : at + len(data)])
        self.buffer[at : at + len(data)] = (old & int.from_bytes(data)).to_bytes(len(data))
        return 0

    def erase(self, cfg, block):
        self.erases += 1
        return super().erase(cfg, block)

    def writeblocks(self, block, data, offset):
        self.prog(None, block, offset, data)

    def readblocks(self, block, into, offset):
        into[:] = self.buffer[block * SECTOR + offset :][: len(into)]

    def ioctl(self, command, argument):
        return SECTORS


def mounted(nor):
    sizes = {"read_size": 32, "prog_size": 256, "cache_size": 1024}  # as MicroPython's
    return LittleFS(nor, block_size=SECTOR, block_count=SECTORS, **sizes)


class OnLittleFs(flash.FlashStore):
    def __init__(self, nor, monkeypatch):
        super().__init__("/", nor)
        self.volume = mounted(nor)
        self.remove = self.volume.remove
        for module in ("boards.pico.flash", "aed.storage"):
            monkeypatch.setattr(f"{module}.open", self.open, raising=False)

    def open(self, path, mode):
        is_new = path.lstrip("/") not in self.files()  # which this binding's "ab" does not create
        return self.volume.open(path, "wb" if is_new and mode == "ab" else mode)

    def files(self):
        return self.volume.listdir("/")

    def space(self):
        return SECTOR * (SECTORS - self.volume.used_block_count), SECTOR * SECTORS


def after_a_power_cut(nor, file):
    volume = mounted(nor)
    with volume.open(file, "rb") as stream:
        return stream.read()


def without_marks(data):
    first, *others = data.split(b"AEDSECTR")
    return first + b"".join(each[4:] for each in others)


def test_pieces_of_any_size_come_back_and_each_sector_is_erased_once(monkeypatch):
    nor = Nor()
    store, written = OnLittleFs(nor, monkeypatch), b""
    nor.erases = 0
    for size in [*range(1, 700, 7), 256, 4084, 9000] * 4:
        pieces = [bytes([size % 251]) * size, b"between"]
        store.append("a", pieces)
        written += b"".join(pieces)
        if size % 5 == 0:
            store.erase_ahead("a", 9000)
            assert without_marks(after_a_power_cut(nor, "a")).rstrip(b"\xff") == written
    sectors = round(len(after_a_power_cut(nor, "a")) / SECTOR)
    assert sectors > 40
    assert sectors <= nor.erases <= 1.1 * sectors  # the rest are of littlefs's own directory


def test_an_append_erases_nothing_while_there_is_room_ahead(monkeypatch):
    nor = Nor()
    store = OnLittleFs(nor, monkeypatch)
    while store.erase_ahead("a", 12_000):
        pass
    erases = nor.erases
    store.append("a", [bytes(12_000)])
    assert nor.erases == erases
    store.append("a", [bytes(300)])
    assert nor.erases == erases + 1


def test_on_another_file_system_it_appends_in_the_usual_way(tmp_path):
    nor = Nor()
    store = flash.FlashStore(str(tmp_path), nor)
    store.append("a", [b"first", b" second"])
    store.append("a", [b" third"])
    assert not store.erase_ahead("a", 9000)
    assert (tmp_path / "a").read_bytes()[SECTOR:] == b"first second third"
    assert set(nor.buffer) == {0xFF}


def test_a_flashed_pico_holds_half_an_hour_that_replays_to_its_advice(monkeypatch):
    nor = Nor()
    store = OnLittleFs(nor, monkeypatch)
    for name, content in firmware("pico").items():
        store.volume.makedirs(f"/{name}".rpartition("/")[0] or "/lib", exist_ok=True)
        store.write(name, content, "wb")
    twin = Twin(from_dict({"cpr_at_start": True, "after_shocks": ["vf"]}), store)
    shocks = sum(kind == "shock" for _, kind, _ in twin.run(30 * 60 + 1))

    log = parse_log(after_a_power_cut(nor, "00001.aedlog"))
    assert log.warnings == []
    assert log.duration_s == pytest.approx(30 * 60 + 1, abs=1)
    assert sum(kind == "shock" for _, kind, _ in log.events) == shocks > 10
    assert all(block.references.keys() == {"impedance_ohm", "accel_g"} for block in log.blocks())
    replayed = replay_log(log)
    assert [each.advice for each in log.findings] == [replayed[t].advice for t in range(1, 1801)]
