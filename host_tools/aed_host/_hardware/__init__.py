"""Boards, real and emulated: the image, USB, the load benchmark and the sound card."""
