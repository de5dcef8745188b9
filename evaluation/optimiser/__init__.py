"""Optimal train control with CasADi and IPOPT, which the extra `optimise` installs.

A `Course` cuts a line into steps, and a `TrainModel` gives the forces over a step. `transcribe` adds one train's run to
an optimisation problem, with no objective; `least_energy.py` gives it one, and `solve` hands it to IPOPT.

Units are the engine's: SI, with forces per unit of inertial mass, so in m/s².
"""
