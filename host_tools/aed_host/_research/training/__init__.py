"""Training and scoring the rhythm networks, always through the firmware's own analysis.

`aed train` makes a model of five networks in these steps:

1. examples.py draws about 8,000 listed segments and 48,000 augmented clips. A patient's share grows
   with less than the root of their recording's length.
2. augment.py and pacing.py vary the clips: any lead, other speeds, sizes and pad bands, tones,
   nstdb and white noise, pacing spikes, tremor, vibration, and compressions that end.
3. beats.py strings beats, drawn from bell curves or cut from mitdb, into tachycardias of up to 320
   a minute, flutter and ectopy. Smooth waves of 3 to 10 Hz stand for ventricular flutter and
   torsades.
4. Two clips in three get compression artifact, synthetic or recorded, at 72 to 135 a minute and
   with any set of reference sensors. The heart (0.15 to 4 mV) and the artifact (0.6 to 7 mV) are
   sized separately, which reaches below -20 dB.
5. windows.py plays each clip through the firmware, and keeps the features. A window that the bounds
   forbid is never taught as shockable.
6. fit.py fits each network by AdamW, with noise on the features. The networks for the two velocity
   filters and the decision table are fitted on the clips that have an accelerometer, which are
   about half of those under compressions.

One computer repeats the weights exactly. Another's rounding gives different ones that are as good.
"""
