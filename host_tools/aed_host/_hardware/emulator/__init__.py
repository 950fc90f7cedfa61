"""An emulated Pico or Pico 2 that runs the user's own MicroPython image.

The chips come from rp2040js, with the boot ROM from rp2040py, and from rp2350js. Only pins and
buses join a chip to the simulated rescue. This package adds what those emulators lack:

- For both chips: flash erases, which take 45 ms a sector with interrupts off; the timing of I2C,
  the UARTs and PIO; the converter's noise, as in the twin; and the parts around the board.
- For the RP2040: the flash cache and the converter's four wide codes. Hot code is translated to
  JavaScript for speed, and a test holds its timing within 0.1% of rp2040js's own. The chip stops at
  any clock speed beyond its rating.
- For the RP2350: the ROM's flash routines, the watchdog, the floating-point and GPIO instructions
  that rp2350js has wrong, and a MAX30001. Its cycle counts are approximate.
- For a pair of boards: wires with their pull-ups, edges to the microsecond, the RUN pin, and the
  filters' ripple and delay. There is no crosstalk, no ground drop and no noise from USB.
"""
