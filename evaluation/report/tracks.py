"""The main line and each branch of a recorded run, as tracks of their own."""

import math
from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from evaluation.simulation import Simulation
from vcenv.drawing.palette import GREY
from vcenv.drawing.style import name_stations, new_figure, plain
from vcenv.scenario import Leg
from vcenv.scenario.units import KILOMETRE

_MAIN_IN, _BRANCH_IN = 4.0, 1.3
_MOST_BRANCHES = 8


class TrackPanels:
    """A panel of place over time for each track in use: leaving branches above the main line, joining ones below."""

    def __init__(self, simulation: Simulation) -> None:
        scenario = self._scenario = simulation.railway
        legs = {leg.junction.name: leg for train in scenario.trains for leg in scenario.legs_of(train) if leg.junction}
        branches = sorted(legs.values(), key=lambda leg: -leg.start_m)[:_MOST_BRANCHES]
        main = Leg(None, scenario.line, scenario.line.start_m, scenario.line.end_m)
        self._legs = sorted([main, *branches], key=lambda leg: 1 if not leg.junction else 2 * leg.junction.converging)
        heights = [_BRANCH_IN if leg.junction else _MAIN_IN for leg in self._legs]
        self.figure, self._panels = new_figure(len(heights), height_in=sum(heights), sharex=True, height_ratios=heights)

    def pieces(self, index: int, positions_m: np.ndarray) -> Iterator[tuple[Axes, np.ndarray]]:
        """Each panel of that train's route, with its places in km there, and NaN for those elsewhere."""
        legs = self._scenario.legs_of(self._scenario.trains[index])
        for leg in legs:
            start_m, end_m = -math.inf if leg is legs[0] else leg.start_m, math.inf if leg is legs[-1] else leg.end_m
            places_km = np.where((start_m <= positions_m) & (positions_m <= end_m), positions_m / KILOMETRE, np.nan)
            for own, panel in zip(self._legs, self._panels, strict=True):
                if own.junction is leg.junction:
                    yield panel, places_km

    def labelled(self) -> Figure:
        for leg, panel in zip(self._legs, self._panels, strict=True):
            panel.set(ylabel="Position (km)", xlim=(0, None))
            panel.ticklabel_format(useOffset=False)
            stations = tuple(stop for stop in leg.line.stations if leg.start_m <= stop.position_m <= leg.end_m)
            name_stations(panel, leg.line.model_copy(update={"stations": stations}))
            if len(self._legs) > 1:
                panel.set_title(plain(leg.name), loc="left", fontsize=10, pad=3)
            for junction in [leg.junction] if leg.junction else [each.junction for each in self._legs]:
                if junction:
                    panel.axhline(junction.position_m / KILOMETRE, color=GREY, linewidth=0.7, linestyle="--")
        self._panels[-1].set_xlabel("Time (s)")
        return self.figure
