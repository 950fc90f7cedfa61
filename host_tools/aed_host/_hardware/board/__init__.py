"""A board on a USB cable: what goes on it, and the ways to and from it."""
