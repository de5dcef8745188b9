"""The task, and thin adapters to Gymnasium and PettingZoo."""
