"""The lines, stock and scenarios that have a name."""
