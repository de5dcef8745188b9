"""The stress test: a search for an episode in which the EVC fails. See docs/stress.md."""
