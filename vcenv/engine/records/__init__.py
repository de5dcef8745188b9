"""The engine's data: the fixed plan, the true state, and what a train knows."""
