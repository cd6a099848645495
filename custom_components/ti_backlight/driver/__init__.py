"""A driver for TI's I²C LED drivers. It knows nothing of Home Assistant."""
