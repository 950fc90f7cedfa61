"""Errors, files, text, paths and the in-memory store: what every floor above uses."""
