"""What a recording tells of a resuscitation: its course, and the figures that papers report."""
