"""The capacity of a plain line: Morey 2022."""
