"""The size in SI of the units that files use."""

KMH = 1 / 3.6
MPH = 0.44704
KILOMETRE = 1_000.0
MILE = 1_609.344
FOOT = 0.3048
TONNE = 1_000.0
GRAVITY_MPS2 = 9.80665
