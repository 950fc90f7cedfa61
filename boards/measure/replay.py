"""Runs a fresh analysis over a file of blocks, to compare this chip's arithmetic with the twin's.

Each block is float32: 50 samples of ECG, then 25 of each reference.
"""

import gc
import json

import boards.common.start  # noqa: F401  (on a linked board, this loads the constructors)
from aed.analysis import Analyzer
from aed.compat import np
from aed.settings import Settings
from aed.signals import BLOCK_INPUT_SAMPLES, BLOCK_SAMPLES, Block, Sensors


def replay(path: str, references: tuple[str, ...]) -> None:
    gc.collect()
    gc.threshold(gc.mem_free() // 3)  # a heap that is left to fill up soon has no large gap
    analyzer = Analyzer(Settings(), Sensors(references=references))
    with open(path, "rb") as file:
        while data := file.read(4 * BLOCK_INPUT_SAMPLES):
            block = Block([np.frombuffer(data).copy()], {})
            for name in references:
                block.references[name] = np.frombuffer(file.read(4 * BLOCK_SAMPLES)).copy()
            analyzer.feed(block)
            analyzer.finish()
    last = analyzer.findings
    print(json.dumps({"kind": "replay", "data": (last.advice, last.decision, last.shock_index)}))
