"""Networks as the firmware stores them."""

import numpy as np

from aed_host._research.training.pipeline import VARIANTS, Networks, Packed

Layer = tuple[np.ndarray, np.ndarray]  # weights with a row for each output, and biases
_BYTES_A_LINE = 22  # four characters each at most


def pack(centre: np.ndarray, spread: np.ndarray, layers: list[Layer]) -> Packed:
    parts = [centre.astype("<f4"), (1 / spread).astype("<f4")]
    for weights, bias in layers:
        gain = abs(weights).max(axis=1) / 127 + 1e-12
        rounded = np.round(weights / gain[:, None]).astype(np.int8)
        parts += [rounded, gain.astype("<f4"), bias.astype("<f4")]
    return tuple(part.tobytes() for part in parts)


def source(networks: Networks, seed: int) -> str:
    """The text of `aed/rhythm/weights.py`."""
    lines = [f'"""Written by `aed train --seed {seed}`, in the form that `Network` reads."""']
    for name, packed in networks.items():
        lines += ["", f"{name.upper()} = ("]
        for part in packed:
            for start in range(0, len(part), _BYTES_A_LINE):
                escaped = "".join(f"\\x{byte:02x}" for byte in part[start : start + _BYTES_A_LINE])
                lines.append(f'    b"{escaped}"')
            lines[-1] += ","
        lines.append(")  # fmt: skip")
    named = ", ".join(f'"{name}": {name.upper()}' for name in VARIANTS)
    lines += ["", f"VARIANTS = {{{named}}}"]
    return "\n".join(lines) + "\n"
