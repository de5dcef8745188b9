"""TTOBench's tracks and trains, in JSON."""
