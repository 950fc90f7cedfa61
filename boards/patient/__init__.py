"""A second Pico that stands in for patient, power stage and analyser."""
