"""Training and scoring the rhythm networks, always through the firmware's own analysis."""
