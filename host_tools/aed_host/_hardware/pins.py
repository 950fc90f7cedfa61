"""The pin maps of the boards, for the host: the device's, and the patient board's."""

from aed_host._hardware.board import descriptor

PINS = descriptor.load("pico").pin_map()
POWER_LINES = descriptor.load("pico").power_pins()
PATIENT_PINS = descriptor.load("patient").pin_map()
# The GPIO pins that a Pico brings out to its headers.
HEADER = (*range(23), 26, 27, 28)
