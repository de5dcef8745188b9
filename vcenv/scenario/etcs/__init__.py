"""What ETCS speed and distance monitoring is told: of a train's brakes, and of the railway. See `docs/etcs.md`."""
