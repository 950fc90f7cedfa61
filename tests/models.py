"""Models whose advice is known without running them."""

import json

from aed_host._base.model import INSTALLED, file


def document(tmp_path):
    file.write(INSTALLED, tmp_path / "installed.json")
    return json.loads((tmp_path / "installed.json").read_text())


def saved(path, edited):
    """As a user saves an edited model: without the hash."""
    path.write_text(json.dumps({key: value for key, value in edited.items() if key != "hash"}))
    return path


def constant(path, log_odds):
    """A model of the usual size that gives every window those log-odds of being shockable."""
    edited = document(path.parent)
    for network in edited["networks"].values():
        network["layers"][-1] |= {"gain": [0, 0], "bias": [log_odds, -log_odds]}
    return saved(path, edited)
