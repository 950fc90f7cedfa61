"""`make docs` rewrites the manual's generated blocks."""

from tests.manual.generated import rewrite

rewrite()
