"""Readers of scenario, line and train files. A file's format is told from its content."""

from vcenv.scenario.readers.formats import read_source
from vcenv.scenario.readers.tables.table import SourceSettings

__all__ = ["SourceSettings", "read_source"]
