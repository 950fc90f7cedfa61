"""The host's side of the patient board, with which `aed rig` tests a device through its pins."""
