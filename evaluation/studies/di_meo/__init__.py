"""Consensus control on Milano–Bologna: Di Meo 2020."""
