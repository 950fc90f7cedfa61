"""A second Pico that stands in for the patient, the power stage and the analyser.

- analog.py gives the ECG, the impedance and the capacitor's voltage, as filtered PWM.
- board.py runs the twin's power stage every 4 ms, from the relay lines and the charger's duty. It
  gives the relay sense and the over-voltage line.
- bridge.py times the pulse. The energy is what the simulated capacitor gives in that time.
- remote.py plays the signals that `aed rig` sends, 0.2 s ahead of their time. It passes back what
  the sound module is told to say, so that the simulated rescuer hears the prompts.
- demo.py plays the built-in patients when there is no computer.

If this board loses the computer, it takes the pads off and then opens the over-voltage line. If it
loses its power, that line opens at once. Either way the device drives its power lines low.
"""
