"""The Pico's wiring, by GPIO number. docs/hardware.md has the diagram."""

# The power stage; board.toml names these as the lines that go low at every reset.
BRIDGE = (2, 3, 4, 5)  # left high, left low, right high, right low; PIO needs them in a row
CHARGE_RELAY = 6
HOLD_CHARGE = 7
CHARGER = 8
PATIENT_RELAY = 9

# These are pulled up. Each is low when the relay is closed, the voltage is safe, the button is
# pressed or the key is in.
RELAY_SENSE = 10
OVER_VOLTAGE = 11
BUTTONS = (12, 13, 14)  # shock, select, next
CHILD_KEY = 15

LEDS = (25, 18, 19)  # status, charge, shock
BUZZER = 22
COIL_CARRIER = 21
LINK = (0, 1)  # UART0: transmit, receive
VOICE = 20  # UART1: transmit
I2C = (16, 17)  # I2C0: data, clock

ANALOG = (26, 27, 28, 29)  # ECG, impedance, capacitor, and the Pico's own divider on VSYS
# A 74HC4052 lets further leads share GPIO 26, and further sensors GPIO 27. Its select lines take
# the pins of the charge and shock LEDs, for no other is left.
MULTIPLEXER = (18, 19)
MULTIPLEXED_LEADS = (0, 1, 0, 2)  # on its inputs 0 to 3
MULTIPLEXED_SENSORS = ("impedance_ohm", "force_n", "coil", "switch")
# On a Pico 2 a MAX30001 can take the pins of the multiplexer, its two inputs and the coil. The
# first three are outputs whatever the settings, and the others inputs, so no two drivers meet.
MAX30001_OUTPUTS = (18, 19, 21)  # clock, data to the chip, chip select
MAX30001_INPUTS = (26, 27)  # data from the chip, its interrupt; PIO needs them in a row
