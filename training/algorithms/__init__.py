"""The learners: SB3's models, the Lagrange multiplier and imitation."""
