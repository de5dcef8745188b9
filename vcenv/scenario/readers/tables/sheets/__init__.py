"""From a file to a grid of cells: CSV and .xlsx."""
