"""Stage 4, checks on the whole: every filled cell is used, or is harmless, or the file is refused."""
