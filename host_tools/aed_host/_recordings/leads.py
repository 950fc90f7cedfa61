"""Which of a record's ECG channels the firmware gets, and which way each points.

The axes are Frank's: x to the patient's left, y to the feet, z to the back.
"""

import math

import numpy as np

Direction = tuple[float, float, float]

# Kors et al., Eur Heart J 1990;11:1083, by regression: the weight of each lead in X, Y and Z.
KORS: dict[str, Direction] = {
    "i": (0.38, -0.07, 0.11),
    "ii": (-0.07, 0.93, -0.23),
    "v1": (-0.13, 0.06, -0.43),
    "v2": (0.05, -0.02, -0.06),
    "v3": (-0.01, -0.05, -0.14),
    "v4": (0.14, 0.06, -0.20),
    "v5": (0.06, -0.17, -0.11),
    "v6": (0.54, 0.13, 0.31),
}

_AXES: tuple[Direction, ...] = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))
_NO_DIRECTION = (0.0, 0.0, 0.0)
_SINE_60 = math.sqrt(3) / 2

# Einthoven's triangle. The augmented leads are shorter, as their definitions make them.
_LIMB: dict[str, Direction] = {
    "i": (1.0, 0.0, 0.0),
    "ii": (0.5, _SINE_60, 0.0),
    "iii": (-0.5, _SINE_60, 0.0),
    "avr": (-0.75, -_SINE_60 / 2, 0.0),
    "avl": (0.75, -_SINE_60 / 2, 0.0),
    "avf": (0.0, _SINE_60, 0.0),
}
# The nominal angles of the chest leads, from the patient's left towards the front.
_CHEST: dict[str, Direction] = {
    name: (math.cos(math.radians(degrees)), 0.0, -math.sin(math.radians(degrees)))
    for name, degrees in {"v1": 120, "v2": 90, "v3": 75, "v4": 60, "v5": 30, "v6": 0}.items()
}
_KNOWN = _LIMB | _CHEST | dict(zip("xyz", _AXES, strict=True))
_SYNONYMS = {"mli": "i", "mlii": "ii", "mliii": "iii", "vx": "x", "vy": "y", "vz": "z"}


def choose_leads(names: list[str]) -> tuple[np.ndarray, tuple[Direction, ...]]:
    """A matrix with a row for each lead and a column for each channel, and the leads' directions.

    The first lead is always the first channel, untouched, because the rhythm is read from it.
    Up to three leads have a direction and so count towards AMSA. Where the record has X, Y and Z,
    or the 12 leads to derive them from, those are the three, behind a first lead that has none.
    """
    keys = [_key(name) for name in names]
    channels = np.eye(len(keys))
    if keys[0] not in ("x", "y", "z"):
        xyz = _frank_leads(keys)
        if xyz is not None:
            return np.vstack((channels[0], xyz)), (_NO_DIRECTION, *_AXES)
    # Two limb leads span the frontal plane, so any other lead tells more than a third.
    spare = [index for index, key in enumerate(keys) if key in _LIMB][2:]
    chosen = sorted(range(len(keys)), key=lambda index: index in spare)[:3]
    return channels[chosen], _directions([keys[index] for index in chosen])


def _key(name: str) -> str:
    words = name.lower().replace("_", " ").replace("-", " ").split()
    key = "".join(word for word in words if word not in ("ecg", "ekg", "lead", "mv"))
    return _SYNONYMS.get(key, key)


def _frank_leads(keys: list[str]) -> np.ndarray | None:
    for weights in (dict(zip("xyz", _AXES, strict=True)), KORS):
        if all(name in keys for name in weights):
            matrix = np.zeros((3, len(keys)))
            for name, column in weights.items():
                matrix[:, keys.index(name)] = column
            return matrix
    return None


def _directions(keys: list[str]) -> tuple[Direction, ...]:
    """A lead of unknown name is taken to be at right angles to all the others."""
    known = [_KNOWN[key] for key in keys if key in _KNOWN]
    if len(known) < 2:
        return _AXES[: len(keys)]
    x, y, z = np.linalg.svd(known)[2][-1].tolist()
    return tuple(_KNOWN.get(key, (x, y, z)) for key in keys)
