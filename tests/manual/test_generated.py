import pytest
from typer.testing import CliRunner

from aed_host._cli import _application
from figures import blocks
from tests.manual.generated import BLOCKS, DOCS


@pytest.mark.parametrize(("page", "name", "write"), BLOCKS, ids=[name for _, name, _ in BLOCKS])
def test_the_manual_shows_the_code_as_it_is(page, name, write):
    shown = blocks.read((DOCS / page).read_text("utf-8"), name)
    assert shown == write(), f"docs/{page} is stale: run make docs"


def test_the_list_of_commands_cuts_no_summary_short():
    assert (
        "...\n" not in CliRunner().invoke(_application(""), ["--help"]).output.partition(":\n")[2]
    )
