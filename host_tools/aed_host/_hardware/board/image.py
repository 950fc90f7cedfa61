"""The files that go on a board."""

import ast
import re
import subprocess
from pathlib import Path
from typing import TYPE_CHECKING

import aed
from aed.rhythm import weights
from aed_host._base.errors import InputError
from aed_host._base.paths import image_root
from aed_host._hardware.board import lookups, loops, packed_prompts
from aed_host._hardware.board.linker import link
from aed_host._hardware.board.names import declare_names, shorten_names

if TYPE_CHECKING:
    import numpy as np

# What `sys.implementation._machine` holds on each.
BOARDS = {"pico": "RP2040", "pico2": "RP2350", "compressor": "RP2"}

_FOLDERS = {
    "pico": ("common", "measure", "pico"),
    "pico2": ("common", "measure", "pico", "pico2"),
    "compressor": ("compressor",),
}
_PARTS = ("aed.analysis", "aed.device", "boards.common.run")  # as in boards/common/start.py
_PICO_PART = "boards.pico.board"
_UNLINKED = ("aed.compat", "boards.pico.pins")  # the board is given its pins as a module
_VIPER = re.compile(r"@viper(\n.*\))(?: -> None)?(?=.*:)")
_FIRMWARE = Path(aed.__file__).parent
_ROOM_NAMES = [path.parent.name for path in _FIRMWARE.glob("*/__init__.py")]
_ROOMS = re.compile(rf"^aed\.({'|'.join(_ROOM_NAMES)})\b")
_WEIGHTS_FILE = "lib/aed/weights.bin"
_STORED_WEIGHTS = f"""
from aed.rhythm.stored import BUFFER_BYTES, Stored
_FILE, _BUFFER = open({_WEIGHTS_FILE!r}, "rb"), bytearray(BUFFER_BYTES)
HANDS_OFF = Stored(_FILE, _BUFFER, 0, {tuple(map(len, weights.HANDS_OFF))})
DURING_CPR = Stored(
    _FILE, _BUFFER, {sum(map(len, weights.HANDS_OFF))}, {tuple(map(len, weights.DURING_CPR))}
)
"""
_COMPRESSOR_NEEDS = ("aed.compat", "aed.storage", "aed.link", "boards")
_COMPRESSOR_ONLY = ("aed.link.compressor", "aed.link.drive")
_BUILT_IN_ECG = (("sinus", 12), ("vf", 28), ("sinus", 20))


def build(board: str, folder: Path, script: str = "") -> dict[str, Path]:
    """Link and compile into `folder`, and map each path on the board to its local file.

    A `script` becomes the module `boards.script`, whose names are shortened with the firmware's.
    """
    if board not in BOARDS:
        raise InputError(f"there is no board called {board}: choose from {', '.join(BOARDS)}")
    is_aed = board != "compressor"
    scripts = image_root() / ("firmware" if is_aed else "boards/compressor")
    files = {name: scripts / name for name in ("boot.py", "main.py") if (scripts / name).exists()}
    for module, source in sources(board, script).items():
        name = f"lib/{module.replace('.', '/')}.mpy"
        files[name] = _compile(module, source, folder / name, lines=board != "pico")
    data = {"lib/boards/built_in.ecg": _built_in_ecg()} if is_aed else {}
    if board == "pico":
        data |= pico_data()
    for name, content in data.items():
        files[name] = folder / name
        files[name].write_bytes(content)
    return files


def pico_data() -> dict[str, bytes]:
    """The files that the linked source reads its tables from."""
    networks = b"".join(weights.HANDS_OFF + weights.DURING_CPR)
    return {_WEIGHTS_FILE: networks, packed_prompts.FILE: packed_prompts.texts()}


def sources(board: str, script: str = "") -> dict[str, str]:
    """The source of each module that the board gets, as it goes to the compiler."""
    boards = image_root() / "boards"
    paths = dict.fromkeys(_FIRMWARE.rglob("[a-z]*.py"), _FIRMWARE.parent)
    for name in _FOLDERS[board]:
        paths |= dict.fromkeys((boards / name).glob("[a-z]*.py"), boards.parent)
    texts = {
        ".".join(path.relative_to(top).with_suffix("").parts): _with_viper(path.read_text("utf-8"))
        for path, top in sorted(paths.items())
        if path.name not in ("boot.py", "main.py")
    }
    if board == "compressor":
        return {name: text for name, text in texts.items() if name.startswith(_COMPRESSOR_NEEDS)}
    texts = {name: text for name, text in texts.items() if name not in _COMPRESSOR_ONLY}
    if script:
        texts["boards.script"] = script
    return _linked(texts) if board == "pico" else texts


def _linked(texts: dict[str, str]) -> dict[str, str]:
    """A Pico has no room for modules as they are written, nor for its two largest tables."""
    texts = texts | {
        "aed.rhythm.weights": _STORED_WEIGHTS,
        "aed.ui.prompts": packed_prompts.source(),
    }
    trees = {name: ast.parse(re.sub(r"from aed\.native .*", "", x)) for name, x in texts.items()}
    del trees["aed.native"]
    for index, root in enumerate((*_PARTS, _PICO_PART)):
        trees = link(trees, root, apart=[*_UNLINKED, *_PARTS[:index]])
    for root in (*_PARTS, _PICO_PART):
        lookups.bind(trees[root])
        loops.unroll(trees[root])
    shorten_names(trees.values())
    for tree in trees.values():
        declare_names(tree)
    return {_ROOMS.sub("aed", name): _in_no_room(tree) for name, tree in trees.items()}


def _in_no_room(tree: ast.Module) -> str:
    """The few modules that are left move up into `aed`: a folder takes 8 KB from the log."""
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.module:
            node.module = _ROOMS.sub("aed", node.module)
    return _source(tree)


def _with_viper(text: str) -> str:
    """The compiler knows by its spelling what aed/native.py stands in for. No line is moved."""
    return _VIPER.sub(r"@micropython.viper\1", text)  # viper cannot say `-> None`


def _source(tree: ast.Module) -> str:
    """Without brackets in `a, b = c, d`: with them MicroPython would allocate a tuple."""
    for node in ast.walk(tree):
        match node:
            case ast.Assign(targets=[ast.Tuple()], value=ast.Tuple()):
                node.value = ast.Name(ast.unparse(node.value)[1:-1])
    return ast.unparse(tree)


def _compile(module: str, source: str, target: Path, *, lines: bool) -> Path:
    import mpy_cross

    target.parent.mkdir(parents=True, exist_ok=True)
    local = target.with_suffix(".py")
    local.write_text(source, encoding="utf-8")
    name = module.replace(".", "/") + ".py" if lines else local.name
    # -O3 leaves out the line numbers. The RP2350 runs the RP2040's instructions too.
    options = [
        "-O0" if lines else "-O3",
        "-march=armv6m",
        "-s",
        name,
        "-o",
        str(target),
        str(local),
    ]
    done = subprocess.run([mpy_cross.mpy_cross, *options], capture_output=True, text=True)
    if done.returncode:
        raise InputError(f"{module} does not compile: {' '.join(done.stderr.split())}")
    return target


def encode_ecg(
    ecg_mv: "np.ndarray",
    impedance_ohm: "np.ndarray | None" = None,
    accel_g: "np.ndarray | None" = None,
) -> bytes:
    """A file for bench mode from signals at 250 Hz, in the format of bench_mode.py."""
    import numpy as np

    from aed.signals import BLOCK_INPUT_SAMPLES

    count = len(ecg_mv) // BLOCK_INPUT_SAMPLES
    if not count:
        raise InputError("the ECG is too short to play: it needs at least 0.2 s")

    def blocks(signal: "np.ndarray") -> "np.ndarray":
        return np.asarray(signal, float)[: count * BLOCK_INPUT_SAMPLES].reshape(count, -1)

    columns = [blocks(ecg_mv)]
    if impedance_ohm is not None and accel_g is not None:
        for signal in (impedance_ohm - np.nanmedian(impedance_ohm), accel_g):
            columns.append(blocks(signal).reshape(count, -1, 2).mean(axis=2))
    codes = np.nan_to_num(np.clip(np.rint(1000 * np.hstack(columns)), -32767, 32767), nan=-32768)
    return b"AEDB\x01" + bytes([len(columns) > 1]) + codes.astype("<i2").tobytes()


def _built_in_ecg() -> bytes:
    import numpy as np

    from aed_host._twin.ecg import synthesise

    rng = np.random.default_rng(1)
    return encode_ecg(np.concatenate([synthesise(*part, rng) for part in _BUILT_IN_ECG]))
