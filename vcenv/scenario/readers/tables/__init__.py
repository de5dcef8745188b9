"""Tables along a chainage, merged into a line. `line.py` gives the stages, and `docs/line-tables.md` the rules."""
