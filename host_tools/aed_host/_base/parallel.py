"""Many cases at once, on every core."""

import os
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

    The workers have the model and the working folder of this process, in which one job is run.
    """
    run = Parallel(n_jobs=max(1, min(len(jobs), cpu_count())), return_as="generator")
    results = run(delayed(_as_here)(in_force(), os.getcwd(), work, job) for job in jobs)
    with warnings.catch_warnings(), closing(results):
        # joblib warns of the jobs that are dropped when a caller has seen enough.
        warnings.filterwarnings("ignore", category=UserWarning, module="joblib")
        yield from track(
            results, title, total=len(jobs), console=Console(stderr=True), transient=True,
            disable=not sys.stderr.isatty(),
        )  # fmt: skip


def _as_here(model: Model, folder: str, work: Callable[..., _Result], job: tuple) -> _Result:
    os.chdir(folder)  # a worker may be left from an earlier call
    with using(model):
        return work(*job)
