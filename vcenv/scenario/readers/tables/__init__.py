"""Line tables: ranges or points along a chainage, in workbooks and CSV files, merged into the sections of a line.

`line.py` gives the steps in order, and `docs/line-tables.md` the rules.
"""
