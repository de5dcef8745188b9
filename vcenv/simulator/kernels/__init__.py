"""The compiled side of the simulator. `stepping.py` puts the pieces together: start there."""
