"""Readers of scenario, line and train files. A file's format is told from its content."""

from vcenv.scenario.readers.formats import read_file

__all__ = ["read_file"]
