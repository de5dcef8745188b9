"""Numba plumbing: decorators, record types, the cache and threads. It knows nothing of trains."""
