"""A real Home Assistant on loopback, for the demo and the slow checks."""

import signal

# Until Home Assistant is up and takes Ctrl-C over, it ends the run with no traceback.
signal.signal(signal.SIGINT, signal.SIG_DFL)
