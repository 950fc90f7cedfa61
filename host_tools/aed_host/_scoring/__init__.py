"""Advice set against labels: the firmware's, and any other algorithm's beside it."""
