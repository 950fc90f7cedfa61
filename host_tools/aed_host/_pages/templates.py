"""Jinja, set up alike for every page. All that is filled in is escaped, so it stays text."""

from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined, Template

from aed_host._recordings.timeline import clock


def template(path: Path) -> Template:
    """The template at that path. It may include the files beside it and the shared style sheet."""
    environment = Environment(
        loader=FileSystemLoader([path.parent, Path(__file__).parent]), autoescape=True,
        undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True,
    )  # fmt: skip
    environment.filters["clock"] = clock
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment.get_template(path.name)
