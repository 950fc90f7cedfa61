"""A wiring drawing and a parts list for each set-up, made from the pin maps."""
