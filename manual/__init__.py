"""The generator of the manual's tables, from the code's docstrings and from the stored results in `docs/data`."""
