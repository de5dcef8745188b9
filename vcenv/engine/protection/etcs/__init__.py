"""ETCS speed and distance monitoring, for trains described by their deceleration rates. See `docs/etcs.md`."""
