"""Where a description comes from: a built-in name, a file or a mapping, with what was assumed on the way."""

from vcenv.scenario.sources.lookup import resolve, resolve_any, resolve_line, resolve_stock

__all__ = ["resolve", "resolve_any", "resolve_line", "resolve_stock"]
