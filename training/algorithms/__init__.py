"""The learners: SB3's models and the evolution strategy, and what they are given to learn from."""
