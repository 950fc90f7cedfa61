"""Errors, files, text, paths and the in-memory store: what every higher layer uses."""
