"""Compiled code that the views run: snapshots, and the questions behind blocking times."""
