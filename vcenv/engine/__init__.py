"""The compiled, batched railway. It knows trains, and nothing of rewards.

Units are SI, and clocks count ticks. Forces are per unit of inertial mass, so in m/s², and energies likewise in m²/s².
"""
