"""What the commands do with `--model`."""

from pathlib import Path

from aed_host._base.errors import InputError
from aed_host._base.model import INSTALLED, Model, put_in_force, using


def use_model(path: Path | None) -> Model:
    """Put that file's model in force, or else the installed one. Call it before reading a log."""
    model = INSTALLED
    if path is not None:
        from aed_host._base.model.file import read

        model = read(path)
    put_in_force(model)
    return model


def require_bench_test(model: Model, path: Path, doing: str) -> None:
    """Refuse a model that fails `aed verify`. Only the sweeps are run: the rest test the pulse."""
    from aed.settings import Settings
    from aed_host._base.parallel import in_parallel
    from aed_host._verify import advice
    from aed_host._verify.catalogue import SWEEPS

    with using(model):
        jobs = [(sweep, Settings()) for sweep in SWEEPS]
        for row in in_parallel("Verifying the model", advice.run, jobs):
            if not row["passed"]:
                raise InputError(
                    f'{path}: the model is not {doing}, because it fails aed verify at "'
                    f'{row["name"]}" ({row["result"]}). aed verify --model {path} shows every '
                    "row, and --force overrides this"
                )
