"""The bench test as one page that needs no network."""
