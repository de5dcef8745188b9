"""The best run that an optimiser finds when it knows the whole episode: the far end of a task's scale."""
