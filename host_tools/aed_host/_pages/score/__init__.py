"""The page of `aed score`."""
