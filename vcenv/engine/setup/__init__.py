"""From a scenario to a plan, and from a seed to the start of an episode."""
