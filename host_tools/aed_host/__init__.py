"""The AED firmware's analysis and its simulator, for scripts and notebooks.

    >>> import aed_host
    >>> rescue = aed_host.simulate("vf_under_cpr", log="rescue.aedlog")
    >>> signals = aed_host.read("rescue.aedlog")
    >>> seconds = aed_host.analyze("rescue.aedlog")
    >>> cleaned = aed_host.filter("rescue.aedlog")
    >>> tables = aed_host.review("rescue.aedlog")

A `source` is a file that `aed analyze` takes, an array of ECG in mV with its `rate` in Hz, or
columns by name as `read` returns them. `rate`, `lead`, `units` and `gain` (counts per mV) settle
what a file leaves open. `settings` holds those that differ from the defaults, or from a log's own.
Every result is plain data that `pandas.DataFrame` takes. Bad input raises `InputError`; anything
that was guessed or left out in reading is a `UserWarning`.

`model` is a file from `aed train -o`. A `classifier` takes the model's place. It is called each
second with a window of 4 s, and returns the probability that the rhythm is shockable. The window
has `ecg_mv` (filtered under compressions), `raw_mv`, `rate_hz`, `compressions`, `hands_off_s`,
`t_s` and the firmware's `features`. The bounds, the protocol and the safety gate hold around it.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from aed_host._base.errors import InputError

if TYPE_CHECKING:
    from os import PathLike

    from numpy import ndarray

    from aed_host._api import Marks, Source
    from aed_host._base.model.classifier import Classifier

__all__ = ["InputError", "analyze", "filter", "read", "review", "simulate"]


def read(
    source: Source,
    *,
    rate: float | None = None,
    lead: str | None = None,
    units: str | None = None,
    gain: float | None = None,
) -> dict[str, ndarray]:
    """The signals at 250 Hz: `time_s`, `ecg_mv` (NaN where lost), and whichever there are of
    `ecg_2_mv` and further leads, `impedance_ohm`, `accel_g`, `force_n`, `switch` and `coil`."""
    from aed_host import _api

    return _api.columns(_api.recording(source, _api.Hints(rate, lead, units, gain)))


def analyze(
    source: Source,
    *,
    rate: float | None = None,
    lead: str | None = None,
    units: str | None = None,
    gain: float | None = None,
    settings: dict[str, Any] | None = None,
    model: str | PathLike[str] | None = None,
    classifier: Classifier | None = None,
) -> list[dict[str, Any]]:
    """A row for each second from the first advice on, as `aed analyze --json` prints it."""
    from aed_host import _api

    with _api.reading_with(model, classifier):
        opened = _api.recording(source, _api.Hints(rate, lead, units, gain))
        return _api.analyze(opened, settings or {}, classifier)


def filter(
    source: Source,
    *,
    rate: float | None = None,
    lead: str | None = None,
    units: str | None = None,
    gain: float | None = None,
    settings: dict[str, Any] | None = None,
    model: str | PathLike[str] | None = None,
) -> dict[str, ndarray]:
    """At 125 Hz: `time_s`, `ecg_mv` less its compression artifact, and `raw_mv` with it."""
    from aed_host import _api

    with _api.reading_with(model):
        opened = _api.recording(source, _api.Hints(rate, lead, units, gain))
        return _api.cleaned(opened, settings or {})


def review(
    source: Source,
    marks: Marks | None = None,
    *,
    rate: float | None = None,
    lead: str | None = None,
    units: str | None = None,
    gain: float | None = None,
    settings: dict[str, Any] | None = None,
    model: str | PathLike[str] | None = None,
) -> dict[str, Any]:
    """The tables of `aed review`: the row `case`, and the lists `shocks`, `pauses` and `minutes`.

    `marks` is a marks file, or its rows as dictionaries or a DataFrame. Without it, a file called
    NAME.marks.csv beside the recording is read. What the recording cannot tell is None.
    """
    from aed_host import _api

    with _api.reading_with(model):
        opened = _api.recording(source, _api.Hints(rate, lead, units, gain))
        return _api.review(opened, marks, settings or {}, as_logged=not (settings or model))


def simulate(
    scenario: str | PathLike[str] | dict[str, Any],
    *,
    settings: dict[str, Any] | None = None,
    log: str | PathLike[str] | None = None,
    model: str | PathLike[str] | None = None,
    classifier: Classifier | None = None,
) -> dict[str, Any]:
    """Play a scenario that `aed simulate` takes, or one given as a dictionary.

    Returns the summary that `aed simulate --json` prints, with its other lines under `events`.
    The device's incident log is saved as `log`.
    """
    from aed_host import _api

    with _api.reading_with(model, classifier):
        return _api.simulate(scenario, settings or {}, log, classifier, model)
