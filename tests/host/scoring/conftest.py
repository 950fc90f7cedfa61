import json

import numpy as np
import pytest

from aed_host._base.model import using
from aed_host._cli.commands import score
from aed_host._twin.ecg import synthesise


@pytest.fixture(scope="session")
def record(tmp_path_factory):
    """8 s each of VF, sinus rhythm and asystole."""
    rng, path = np.random.default_rng(0), tmp_path_factory.mktemp("record") / "three.csv"
    ecg_mv = np.concatenate([synthesise(name, 8, rng) for name in ("vf", "sinus", "asystole")])
    columns = np.column_stack((np.arange(len(ecg_mv)) / 250, ecg_mv))
    np.savetxt(path, columns, "%.4f", ",", header="time_s,ecg_mv", comments="")
    return path.read_bytes()


@pytest.fixture
def scored(record, tmp_path, capsys):
    """Runs `aed score --json` on these lines, in a folder with that record as a.csv."""
    (tmp_path / "a.csv").write_bytes(record)

    def run(*labels, heading="record,start_s,end_s,class", predictions=None, **options):
        (tmp_path / "labels.csv").write_text("\n".join((heading, *labels)), encoding="utf-8")
        if predictions is not None:
            options["predictions"] = tmp_path / "predictions.csv"
            options["predictions"].write_text(predictions, encoding="utf-8")
        capsys.readouterr()
        with using(None):
            score.command(tmp_path / "labels.csv", **{"as_json": True} | options)
        printed = capsys.readouterr().out
        return json.loads(printed) if options.get("as_json", True) else printed

    return run
