"""Readers of the files that are not tables. Each gives `Contents`, and decides nothing."""
