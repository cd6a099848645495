"""A real Home Assistant on loopback, for the demo and the slow checks."""
