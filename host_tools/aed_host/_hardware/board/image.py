"""Builds the files that go on a board.

A Pico 2 gets the modules as they are written, except that the networks for study move to a file.
MicroPython keeps imported code on the heap, and a Pico's is too small for that. So for a board
whose descriptor says `linked`, the same source is transformed:

- linker.py merges the modules into a few, folds constants and drops unused code.
- names.py shortens the names. Classes and public functions keep theirs, for tracebacks.
- loops.py turns comprehensions into loops, and lookups.py makes built-in names quick to find.
- constructors.py sets apart the code that only the start runs, to be unloaded before the rescue.
- The networks' weights are read from a file as they are used, and line numbers are left out.

On both boards the screen's words are read from a file, functions under `@viper` become machine
code, and marking.py works out an order for the garbage collector.
"""

import ast
import re
import subprocess
from collections.abc import Iterable
from itertools import accumulate, zip_longest
from pathlib import Path
from typing import TYPE_CHECKING

import aed
from aed_host._base.errors import InputError
from aed_host._base.model import INSTALLED, NETWORKS, VARIANTS, Model
from aed_host._hardware.board import (
    constructors,
    descriptor,
    lookups,
    loops,
    marking,
    packed_languages,
    packed_prompts,
)
from aed_host._hardware.board.descriptor import Descriptor
from aed_host._hardware.board.linker import link
from aed_host._hardware.board.names import declare_names, shorten_names

if TYPE_CHECKING:
    import numpy as np

_LOADER = "boards.common.start"
_PARTS = ("aed.analysis", "aed.device", "boards.common.run")  # as the loader names them
_SCRIPTS = ("boot.py", "main.py")
_VIPER = re.compile(r"@viper(\n.*\))(?: -> None)?(?=.*:)")
_FIRMWARE = Path(aed.__file__).parent
_ROOM_NAMES = [path.parent.name for path in _FIRMWARE.glob("*/__init__.py")]
_ROOMS = re.compile(rf"^aed\.({'|'.join(_ROOM_NAMES)})\b")
_WEIGHTS_FILE = "lib/aed/weights.bin"
MODEL_FILE = "lib/aed/model.txt"  # its hash, for the next `aed flash` to read
_BUILT_IN_ECG = (("sinus", 12), ("vf", 28), ("sinus", 20))


def build(board: str, folder: Path, script: str = "", model: Model = INSTALLED) -> dict[str, Path]:
    """Link and compile into `folder`, and map each path on the board to its local file.

    A `script` becomes the module `boards.script`, whose names are shortened with the firmware's.
    """
    kind = descriptor.load(board)
    files = {"main.py": kind.root / kind.main}
    for module, source in sources(board, script, model).items():
        name = f"lib/{module.replace('.', '/')}.mpy"
        files[name] = _compile(module, source, folder / name, kind)
    data = {"boot.py": _boot_script(kind).encode()}
    if kind.is_aed:
        data["lib/boards/built_in.ecg"] = _built_in_ecg()
        data[MODEL_FILE] = model.hash.encode()
        data |= linked_data(model)
    for name, content in data.items():
        files[name] = folder / name
        files[name].write_bytes(content)
    return files


def linked_data(model: Model = INSTALLED) -> dict[str, bytes]:
    """The files that an AED's source, linked or not, reads its tables from."""
    return {_WEIGHTS_FILE: _packed_networks(model)} | packed_languages.shipped()


def check_size(model: Model) -> None:
    """A board's heap and time are known to suffice only for networks like the installed ones."""
    for name in NETWORKS:
        parts = zip_longest(model.networks[name], INSTALLED.networks[name], fillvalue=b"")
        if any(len(part) > len(installed) for part, installed in parts):
            raise InputError(
                f"the model's {name} network has more or larger layers than the installed one, "
                "and a board has no room for that"
            )


def _packed_networks(model: Model) -> bytes:
    return b"".join(part for name in NETWORKS for part in model.networks[name])


def _weights(model: Model, in_memory: int) -> str:
    """What stands in for `aed.rhythm.weights`. It holds so many networks, and reads the others."""
    networks = [model.networks[name] for name in NETWORKS]
    starts = accumulate((sum(map(len, network)) for network in networks), initial=0)
    stored = [
        f"Stored({_WEIGHTS_FILE!r}, {start}, {tuple(map(len, network))})"
        for start, network in zip(starts, networks, strict=False)
    ]
    hands_off, during_cpr, *others = *map(repr, networks[:in_memory]), *stored[in_memory:]
    variants = ", ".join(map("{!r}: {}".format, VARIANTS, others))
    return (
        f"from aed.rhythm.stored import Stored\nHASH = {model.hash!r}\n"
        f"HANDS_OFF = {hands_off}\nDURING_CPR = {during_cpr}\nVARIANTS = {{{variants}}}\n"
    )


def sources(board: str, script: str = "", model: Model = INSTALLED) -> dict[str, str]:
    """The source of each module that the board gets, as it goes to the compiler."""
    kind = descriptor.load(board)
    firmware = _modules(_FIRMWARE.rglob("[a-z]*.py"), _FIRMWARE.parent)
    paths = [kind.root / "boards" / "built_for.py", kind.pins_file]
    for name in kind.folders:
        paths += (kind.root / "boards" / name).glob("[a-z]*.py")
    texts = _modules(paths, kind.root) | {n: x for n, x in firmware.items() if kind.takes(n)}
    texts["boards.built_for"] = _filled(
        texts["boards.built_for"], NAME=kind.name, MACHINES=tuple(kind.machines)
    )
    if kind.is_aed:
        texts["aed.ui.language"] = packed_languages.STAND_IN
        del texts["aed.ui.accents"]
    if script:
        texts["boards.script"] = script
    if kind.linked:
        return _linked(texts, kind, model)
    if kind.is_aed:
        texts["aed.rhythm.weights"] = _weights(model, in_memory=2)  # the others are for study
        lines = marking.last_lines({name: ast.parse(text) for name, text in texts.items()})
        return {name: f"{text}\n{lines[name]}" for name, text in texts.items()}
    return texts


def _modules(paths: Iterable[Path], top: Path) -> dict[str, str]:
    return {
        ".".join(path.relative_to(top).with_suffix("").parts): _with_viper(path.read_text("utf-8"))
        for path in sorted(paths)
        if path.name not in _SCRIPTS
    }


def _boot_script(kind: Descriptor) -> str:
    """The power lines go low first, and then the board's own boot.py runs."""
    common = (kind.root / "firmware" / "boot.py").read_text("utf-8")
    own = kind.folder / "boot.py"
    text = _filled(common, POWER_LINES=kind.power_pins())
    return f"{text}\n{own.read_text('utf-8')}" if own.exists() else text


def _filled(text: str, **values: object) -> str:
    """The source with these values in place of its own. No line is moved."""
    lines = text.splitlines(keepends=True)
    for number, line in enumerate(lines):
        if (name := line.partition(":")[0]) in values:
            lines[number] = f"{name} = {values[name]!r}\n"
    return "".join(lines)


def _linked(texts: dict[str, str], kind: Descriptor, model: Model) -> dict[str, str]:
    """Link the modules for a small heap, and move the two largest tables out of them."""
    roots = (*_PARTS, f"boards.{kind.name}.board")
    # The board is given its pins as a module, and main.py asks what the image is built for.
    unlinked = ("aed.compat", kind.pins, "boards.built_for")
    texts = texts | {
        "aed.rhythm.weights": _weights(model, in_memory=0),
        "aed.ui.prompts": packed_prompts.source(),
    }
    trees = {name: ast.parse(re.sub(r"from aed\.native .*", "", x)) for name, x in texts.items()}
    del trees["aed.native"]
    for index, root in enumerate(roots):
        trees = link(trees, root, apart=[*unlinked, *_PARTS[:index]])
    for_the_start = constructors.find(trees, roots)
    for root in roots:
        lookups.bind(trees[root])
        loops.unroll(trees[root])
    shorten_names(trees.values())
    trees[constructors.MODULE] = constructors.move(trees, for_the_start)
    trees[_LOADER].body += constructors.loader(roots[-1])
    for root, line in marking.last_lines({root: trees[root] for root in roots}).items():
        trees[root].body += ast.parse(line).body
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
    """Spell `@viper` as MicroPython's compiler expects it. No line is moved."""
    return _VIPER.sub(r"@micropython.viper\1", text)  # viper cannot say `-> None`


def _source(tree: ast.Module) -> str:
    """Without brackets in `a, b = c, d`: with them MicroPython would allocate a tuple."""
    for node in ast.walk(tree):
        match node:
            case ast.Assign(targets=[ast.Tuple()], value=ast.Tuple()):
                node.value = ast.Name(ast.unparse(node.value)[1:-1])
    return ast.unparse(tree)


def _compile(module: str, source: str, target: Path, kind: Descriptor) -> Path:
    import mpy_cross

    target.parent.mkdir(parents=True, exist_ok=True)
    local = target.with_suffix(".py")
    local.write_text(source, encoding="utf-8")
    name = local.name if kind.linked else module.replace(".", "/") + ".py"
    level = "-O3" if kind.linked else "-O0"  # -O3 leaves out the line numbers
    options = [level, f"-march={kind.architecture}", "-s", name, "-o", str(target), str(local)]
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
