"""The work behind the package's public functions, which import it only when they are called."""

import os
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import astuple
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from aed.signals import ANALYSIS_HZ, INPUT_HZ, REFERENCES
from aed_host._base.errors import InputError
from aed_host._base.files import changed
from aed_host._base.model import file, using
from aed_host._base.model.classifier import Classifier, raising_its_errors
from aed_host._recordings import export, read, stillness
from aed_host._recordings.channel import Channel
from aed_host._recordings.cleaning import clean
from aed_host._recordings.contents import Hints
from aed_host._recordings.names import MILLIVOLTS, plain
from aed_host._recordings.recording import Recording
from aed_host._recordings.replay import check_length, summaries
from aed_host._recordings.roles import size_notes
from aed_host._recordings.timing import Timing

Source = str | os.PathLike[str] | Mapping[str, ArrayLike] | ArrayLike
Marks = str | os.PathLike[str] | Iterable[Mapping[str, Any]]


@contextmanager
def reading_with(
    model: str | os.PathLike[str] | None, classifier: Classifier | None = None
) -> Iterator[None]:
    """Put that model in force. Open a log within the block, so that it is compared with it."""
    if model is not None and not isinstance(model, str | os.PathLike):
        raise InputError("model is the path of a model's file; a function goes in classifier")
    if model is not None and classifier is not None:
        raise InputError("a classifier takes the model's place; give one or the other")
    with using(None if model is None else file.read(model)), raising_its_errors():
        yield


def recording(source: Any, hints: Hints) -> Recording:
    if isinstance(source, str | os.PathLike):
        opened = read(source, *astuple(hints))
    else:
        opened = _of_arrays(source, hints)
    for warning in opened.warnings:
        warnings.warn(f"{opened.name}: {warning}", stacklevel=3)
    return opened


def _of_arrays(source: Any, hints: Hints) -> Recording:
    hints.check()
    if hints.lead is not None:
        raise InputError("lead chooses among a file's channels; pass the wanted array itself")
    if not hasattr(source, "columns") and not isinstance(source, Mapping):
        factor = 1 / hints.gain if hints.gain else MILLIVOLTS[plain(hints.units or "mV")]
        source = {"ecg_mv": factor * np.asarray(source, float)}
    elif hints.units is not None or hints.gain is not None or "ecg_mv" not in source:
        raise InputError("columns must have the ECG in mV, under the name ecg_mv")
    rate = hints.rate
    if "time_s" in source:
        rate = _steady_rate(np.asarray(source["time_s"], float), rate)
    if rate is None:
        raise InputError("an array does not tell its sample rate; give rate in Hz")
    references = {name: source[name] for name in REFERENCES if name in source}
    ecg_mv = np.array(source["ecg_mv"], float)
    made = Recording.from_arrays(ecg_mv, rate, **references)
    first_mv = (
        ecg_mv if ecg_mv.ndim == 1 else ecg_mv[:, 0]
    )  # a view, which the recording reads later
    lead = Channel.of("", rate, first_mv, "mV")
    made.warnings = size_notes(lead)
    for start, stop in stillness.lost(lead, 1, made.warnings):
        first_mv[start:stop] = np.nan
    return made


def _steady_rate(times_s: np.ndarray, stated_hz: float | None) -> float:
    if not len(times_s) or not np.isfinite(times_s).all():
        raise InputError("time_s must have a time for every sample")
    timing = Timing(times_s, 1.0, stated_hz)
    timing.add(times_s, range(1, len(times_s) + 1))
    if len(timing.runs()) > 1:
        raise InputError("time_s has gaps; keep those rows, with NaN for the lost samples")
    return timing.rate_hz


def columns(source: Recording) -> dict[str, np.ndarray]:
    further = [f"ecg_{number + 1}_mv" for number in range(1, len(source.sensors.leads))]
    names = ["ecg_mv", *further, *source.sensors.references]
    rows = np.concatenate([np.empty((0, len(names))), *export.rows(source)])
    return {"time_s": np.arange(len(rows)) / INPUT_HZ} | dict(zip(names, rows.T, strict=True))


def analyze(
    source: Recording, settings: dict[str, Any], classifier: Classifier | None
) -> list[dict[str, Any]]:
    return list(summaries(source, changed(source.settings, settings, "settings"), classifier))


def cleaned(source: Recording, settings: dict[str, Any]) -> dict[str, np.ndarray]:
    check_length(source)
    seconds = clean(source, changed(source.settings, settings, "settings"))
    ecg_mv, raw_mv = np.hstack([(each.cleaned_mv[0], each.ecg_mv[0]) for _, each in seconds])
    return {"time_s": np.arange(len(raw_mv)) / ANALYSIS_HZ, "ecg_mv": ecg_mv, "raw_mv": raw_mv}


def review(
    source: Recording, given: Marks | None, settings: dict[str, Any], *, as_logged: bool
) -> dict[str, Any]:
    from aed_host import _review
    from aed_host._review import marks

    if given is None:
        rows = marks.beside(source.name) if source.files else []
    elif isinstance(given, str | os.PathLike):
        (rows,) = marks.for_cases(Path(given), [source.name])
    else:
        rows = marks.rows_from(given)
    chosen = changed(source.settings, settings, "settings")
    return _review.review(source, chosen, rows, as_logged=as_logged).tables


def simulate(
    source: str | os.PathLike[str] | dict[str, Any],
    settings: dict[str, Any],
    log: str | os.PathLike[str] | None,
    classifier: Classifier | None,
    model: str | os.PathLike[str] | None,
) -> dict[str, Any]:
    from aed_host._twin import rescue, scenario

    if isinstance(source, dict):
        chosen = scenario.from_dict(source)
        inputs = scenario.recorded_files(chosen)
    else:
        chosen, inputs = scenario.choose(os.fspath(source))
    chosen.settings = changed(chosen.settings, settings, "settings")
    outcome = rescue.play(chosen, classifier=classifier)
    if log is not None:
        outcome.save_log(log, inputs if model is None else (*inputs, Path(model)))
    events = [{"t": t_s, "event": kind, **data} for t_s, kind, data in outcome.events]
    return outcome.summary() | {"events": events}
