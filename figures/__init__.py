"""`make figures`: measures what docs/results.md reports, and writes its tables and the README's."""
