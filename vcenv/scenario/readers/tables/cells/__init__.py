"""Stage 1, cells: what the user sees in each sheet of a CSV file or a workbook."""
