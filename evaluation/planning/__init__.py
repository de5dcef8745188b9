"""What a planner asks of a line: trains an hour, conflicts, occupancy, and what delays do. `study.py` joins them."""
