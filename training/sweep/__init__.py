"""Sweeps: training over seeds, and searches over hyperparameters or a rule-based policy's gains."""
