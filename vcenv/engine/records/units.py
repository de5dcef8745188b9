"""The types of the records' fields. Each states its unit."""

from typing import Annotated

import numpy as np

Metres = Annotated[float, "m"]
Seconds = Annotated[float, "s"]
PerSecond = Annotated[float, "1/s"]
PerMetre = Annotated[float, "1/m"]
Mps = Annotated[float, "m/s"]
Mps2 = Annotated[float, "m/s²"]  # an acceleration, or a force per unit of inertial mass
JoulesPerKg = Annotated[float, "J/kg"]  # an energy per unit of inertial mass
Joules = Annotated[float, "J"]
Kilograms = Annotated[float, "kg"]
Ratio = Annotated[float, "1"]

Ticks = Annotated[int, "ticks"]  # a duration, or a moment counted from the episode's start
Count = Annotated[int, "count"]
Index = Annotated[int, "index"]

SmallRatio = Annotated[Ratio, np.float32]
