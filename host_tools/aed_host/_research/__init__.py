"""Fetching data, training, evaluation, and the published figures."""
