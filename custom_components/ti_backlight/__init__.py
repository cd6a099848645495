"""The TI Backlight integration."""
