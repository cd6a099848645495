"""The fades, measured through Home Assistant in real time against the simulator."""
