"""The compiled side of the environments: a step, the observation, the reward and snapshots."""
