"""Counts and summaries, from true state. Nothing here may import the EVC's decision."""
