"""The page of `aed rig`: a board's results beside the twin's, and all that a bug report needs."""
