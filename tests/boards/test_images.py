import pytest

from aed_host._hardware.board import descriptor, image


@pytest.mark.parametrize("board", descriptor.names())
def test_each_image_builds_with_its_own_board_and_no_other(board, tmp_path):
    files = image.build(board, tmp_path)
    drivers = {name.split("/")[2] for name in files if name.endswith("/board.mpy")}
    assert board in drivers
    assert drivers <= set(descriptor.load(board).folders)
    assert "main.py" in files
    assert all(path.read_bytes()[:2] == b"M\x06" for n, path in files.items() if n.endswith(".mpy"))
