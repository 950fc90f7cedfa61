"""Every command, option, JSON key, API name, setting and scenario of a release is still there."""

from tests.compatibility import surface

CHECKED_ELSEWHERE = ("aed bench --json: ", "aed evaluate --json: ")


def test_nothing_that_was_released_is_gone(aed, one_test_load, monkeypatch):
    def printed(*arguments):
        done = aed(*arguments)
        done.check_returncode()
        return done.stdout.splitlines()

    monkeypatch.setattr(surface, "_printed", printed)
    wanted = {line for line in surface.released() if not line.startswith(CHECKED_ELSEWHERE)}
    assert len(wanted) > 200
    assert wanted - surface.surface() == set()
