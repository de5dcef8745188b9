"""What truly happens: motion, sensors, radio, the trackside, platforms and events."""
