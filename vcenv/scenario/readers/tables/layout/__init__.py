"""Stage 2, tables: where each starts and ends, and which rows are notes or totals."""
