"""Self-contained HTML reports."""

from evaluation.report.comparison import write_comparison

__all__ = ["write_comparison"]
