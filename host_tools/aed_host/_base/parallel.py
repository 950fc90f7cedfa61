"""Many cases at once, on every core."""

import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from typing import Any, TypeVar

from joblib import Parallel, cpu_count, delayed
from rich.console import Console
from rich.progress import track

from aed_host._base.model import Model, in_force, using

_Result = TypeVar("_Result")


def in_parallel(
    title: str, work: Callable[..., _Result], jobs: Sequence[tuple[Any, ...]]
) -> Iterator[_Result]:
    """`work(*job)` for each job, in order, with a progress bar on a terminal.

    The model that is in force here is in force in the workers too. One job runs in this process.
    """
    run = Parallel(n_jobs=max(1, min(len(jobs), cpu_count())), return_as="generator")
    results = run(delayed(_with_model)(in_force(), work, job) for job in jobs)
    with warnings.catch_warnings(), closing(results):
        # joblib warns of the jobs that are dropped when a caller has seen enough.
        warnings.filterwarnings("ignore", category=UserWarning, module="joblib")
        yield from track(
            results, title, total=len(jobs), console=Console(stderr=True), transient=True,
            disable=not sys.stderr.isatty(),
        )  # fmt: skip


def _with_model(model: Model, work: Callable[..., _Result], job: tuple[Any, ...]) -> _Result:
    with using(model):
        return work(*job)
