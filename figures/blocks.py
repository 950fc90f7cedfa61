"""The generated parts of a page. Each stands between `<!-- name -->` and `<!-- /name -->`."""

import re


def _find(text: str, name: str) -> re.Match[str]:
    found = re.search(f"<!-- {re.escape(name)} -->\n(.*?)<!-- /{re.escape(name)} -->", text, re.S)
    if not found:
        raise ValueError(f"the page has no block called {name}")
    return found


def names(text: str) -> list[str]:
    return re.findall(r"<!-- /(\S+) -->", text)


def read(text: str, name: str) -> str:
    return _find(text, name)[1].strip()


def replace(text: str, name: str, body: str) -> str:
    """The blank lines keep Markdown from taking a marker for a row of a table."""
    start, end = _find(text, name).span(1)
    return f"{text[:start]}\n{body.strip()}\n\n{text[end:]}"
