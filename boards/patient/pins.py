"""The patient board's wiring, by GPIO number. Each is named for the device's pin that it meets."""

# From the device. PIO needs the bridge in a row, and the patient relay after it.
BRIDGE = (2, 3, 4, 5)
CHARGE_RELAY = 6
HOLD_CHARGE = 7
PATIENT_RELAY = 9
CHARGER = 26  # through a filter, which turns its duty into a voltage
VOICE = 21  # UART1: receive

# To the device, as contacts to ground: each is driven low, or not at all.
RELAY_SENSE = 10
OVER_VOLTAGE = 11
BUTTONS = (12, 13, 14)
CHILD_KEY = 15
# The AED firmware leaves this pin high. So a board that has not yet been flashed as the patient
# does not hold the other in reset.
RUN = 16

ANALOG = (18, 19, 20)  # ECG, impedance and capacitor: PWM, each through a filter
LINK = (0, 1)  # UART0: transmit, receive

NEXT_PATIENT = 22  # a button to ground
LED = 25
SPARE = 8  # a UART insists on a pin to transmit on

# Each filter is two stages of this resistor in series and this capacitor to ground.
FILTER_OHM = 1000
FILTER_F = 470e-9
PWM_STEPS = 4096
