"""What the firmware costs on a Pico, emulated or connected."""
