import pytest

from aed_host._hardware.board import descriptor
from aed_host._hardware.emulator.rig import firmware


@pytest.mark.parametrize("board", descriptor.names())
def test_each_image_builds_with_its_own_board_and_no_other(board):
    files = firmware(board)
    drivers = {name.split("/")[2] for name in files if name.endswith("/board.mpy")}
    assert board in drivers
    assert drivers <= set(descriptor.load(board).folders)
    assert "main.py" in files
    assert all(data[:2] == b"M\x06" for name, data in files.items() if name.endswith(".mpy"))
