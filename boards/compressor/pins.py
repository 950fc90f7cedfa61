"""The compression device's wiring, by GPIO number. docs/link.md has the diagram."""

LINK = (0, 1)  # UART0: transmit, receive
# To ground, with pull-ups, because an RP2350 input can stick high against its pull-down.
RUN_SWITCH = 2
PAIR_BUTTON = 3
ACTUATOR = 16
