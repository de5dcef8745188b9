"""Ways to look into a batch. Code outside `vcenv.envs` reads the engine's records only through these."""
