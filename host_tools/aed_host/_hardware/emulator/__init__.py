"""An emulated Raspberry Pi Pico that runs the user's own MicroPython image."""
