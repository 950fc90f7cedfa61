"""`aed compressor` in one process and the AED's end in this one, over a pseudo-terminal."""

import os
import select
import subprocess
import sys
import time
from contextlib import contextmanager
from types import SimpleNamespace

import pytest

from aed.link.client import Link
from aed.settings import Settings
from aed_host._base.store import MemoryStore

tty = pytest.importorskip("tty", reason="needs pseudo-terminals")


@pytest.fixture
def terminal():
    ours, theirs = os.openpty()
    tty.setraw(theirs)
    os.set_blocking(ours, False)
    yield SimpleNamespace(fd=ours, name=os.ttyname(theirs))
    os.close(theirs)
    os.close(ours)


@contextmanager
def compressor(port, folder, *options):
    command = [sys.executable, "-m", "aed_host", "compressor", "--port", port, *options]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([*command, "--key-folder", folder], text=True, **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


def now_ms():
    return time.monotonic_ns() // 1_000_000 % (1 << 30)


def converse(link, fd, until):
    deadline_s = time.monotonic() + 30
    while not until():
        assert time.monotonic() < deadline_s
        rx = os.read(fd, 256) if select.select([fd], [], [], 0.02)[0] else b""
        os.write(fd, link.step(now_ms(), rx))


def test_pairs_pauses_resumes_and_reconnects_after_a_restart(terminal, tmp_path):
    link = Link(Settings(), MemoryStore(), os.urandom, lambda kind, data: None)

    def press(button):
        process.stdin.write(button + "\n")
        process.stdin.flush()

    def is_paused():
        cpm = 102 if link.running else None
        link.observe(SimpleNamespace(t_s=1, sensed_rate_cpm=cpm, compressions=link.running))
        link.pause(now_ms())
        return link.controls and not link.running

    options = "--start", "--kind", "band", "--rate-cpm", "102", "--etco2-mmhg", "21"
    with compressor(terminal.name, tmp_path, *options) as process:
        assert "not paired" in process.stdout.readline()
        press("pair")
        link.pair(now_ms())
        converse(link, terminal.fd, lambda: link.running)
        assert (link.kind, link.rate_cpm, link.vitals["etco2_mmhg"]) == ("band", 102, 21)
        converse(link, terminal.fd, is_paused)
        link.resume(now_ms())
        converse(link, terminal.fd, lambda: link.running)
        press("strat")
        press("quit")
        assert process.wait(30) == 0
        assert "paused by the AED; AED connected" in process.stdout.read()
        assert "no button 'strat'" in process.stderr.read()
    converse(link, terminal.fd, lambda: not link.connected)

    with compressor(terminal.name, tmp_path) as process:
        converse(link, terminal.fd, lambda: link.connected)
        assert (link.kind, link.running) == ("piston", False)
        press("start")
        converse(link, terminal.fd, lambda: link.running)


def test_an_unplugged_port_gets_one_line(tmp_path):
    ours, theirs = os.openpty()
    with compressor(os.ttyname(theirs), tmp_path) as process:
        process.stdout.readline()
        os.close(theirs)
        os.close(ours)
        assert process.wait(30) == 1
        assert process.stderr.read().endswith("was disconnected\n")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ((), "No such file"),
        (("--kind", "vest"), "piston or band"),
        (("--rate-cpm", "nan"), "from 80 to 120"),
    ],
)
def test_bad_input_gets_one_line(aed, tmp_path, options, cause):
    result = aed("compressor", "--port", tmp_path / "absent", "--key-folder", tmp_path, *options)
    assert result.returncode == 1
    assert cause in result.stderr
    assert len(result.stderr.splitlines()) == 1
