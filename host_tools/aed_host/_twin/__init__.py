"""The twin: a simulated patient, rescuer and board around the real firmware."""
