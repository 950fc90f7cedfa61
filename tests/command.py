"""The `aed` command for tests. A new process spends seconds on imports, so few tests get one."""

import io
import signal
import subprocess
import sys
import warnings
from contextlib import ExitStack, chdir, redirect_stderr, redirect_stdout
from unittest.mock import patch

import joblib

from aed.ui.language import LOADED
from aed_host._base import files
from aed_host._base.model import INSTALLED, using
from aed_host._cli import main


def run(*arguments, cwd=".", **options):
    """In this process, unless there are further options for `subprocess.run`, such as `env`."""
    words = list(map(str, arguments))
    if options:
        command = [sys.executable, "-m", "aed_host", *words]
        return subprocess.run(command, capture_output=True, text=True, cwd=cwd, **options)
    status = 0
    with (
        _as_a_new_process(),
        chdir(cwd),
        patch.object(sys, "argv", ["aed", *words]),
        redirect_stdout(_stream()) as stdout,
        redirect_stderr(_stream()) as stderr,
    ):
        try:
            main()
        except SystemExit as end:
            status = end.code or 0
    return subprocess.CompletedProcess(words, status, _text(stdout), _text(stderr))


def _as_a_new_process():
    """No model, language, warning or signal handler is left for the next command or the test."""
    stack = ExitStack()
    for number in (signal.SIGINT, signal.SIGTERM):
        stack.callback(signal.signal, number, signal.getsignal(number))
    stack.enter_context(using(INSTALLED))
    stack.enter_context(patch.dict(LOADED))
    LOADED.pop("own", None)
    files._warn_once.cache_clear()
    stack.enter_context(joblib.parallel_config(backend="sequential"))
    stack.enter_context(warnings.catch_warnings())
    warnings.simplefilter("ignore", DeprecationWarning)
    warnings.showwarning = _show_warning  # pytest would keep it from the standard error
    return stack


def _show_warning(message, category, filename, lineno, *_):
    sys.stderr.write(warnings.formatwarning(message, category, filename, lineno))


def _stream():
    return io.TextIOWrapper(io.BytesIO(), "utf-8", "backslashreplace")


def _text(stream):
    stream.seek(0)
    return stream.read()
