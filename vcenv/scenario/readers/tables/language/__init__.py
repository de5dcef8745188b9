"""What the words and figures in a cell mean."""
