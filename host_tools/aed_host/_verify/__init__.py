"""The bench test: sweeps of made-up signals through the analysis, and shocks into test loads."""
