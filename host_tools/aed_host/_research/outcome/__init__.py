"""Refitting the likelihood of success on the outcomes of shocks."""
