"""A rescue or a recording as one web page."""
