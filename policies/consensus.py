"""Consensus control of a convoy (Di Meo 2020, eq. 3). The defaults are the paper's Table I."""

from collections.abc import Callable
from typing import Any

import numpy as np

from policies.interface import Policy, View, action_for
from policies.settings import number
from vcenv.errors import InputError, unknown
from vcenv.simulator import Broadcasts

# Whether node i listens to node j
TOPOLOGIES: dict[str, Callable[[Any, Any], Any]] = {
    "leader-predecessor-follower": lambda i, j: (j == 0) | (j == i - 1),
    "predecessor-follower": lambda i, j: j == i - 1,
    "leader-follower": lambda i, j: j == 0,
    "two-predecessor-follower": lambda i, j: (j == i - 1) | (j == i - 2),
    "bidirectional": lambda i, j: abs(i - j) == 1,
    "bidirectional-leader": lambda i, j: (j == 0) | (abs(i - j) == 1),
}


class Consensus(Policy):
    """Each train is pulled to its place by those it listens to, and damped towards the speed of node 0.

    Node 0 is the head of the convoy. With a `reference`, a function from times in s to the positions in m and speeds
    in m/s that the head should have, node 0 is that virtual leader and the head is node 1.

    `topology` is a name, or a matrix whose `[i][j]` is 1 if node i listens to node j; any other weight scales that
    link's gain. The gains are `first_gain` from node 1 to node 0, `leader_gain` from the others to node 0, and
    `neighbour_gain` between trains, all in 1/s². `speed_gain` is in 1/s, and `acceleration_gain` has no unit.

    Tail to front, trains keep `standstill_m + headway_s × speed`, which at speed lies inside the dynamic margin: with
    the EVC on, the EVC sets the gap.

    The paper leaves departures and arrivals to Full Supervision. So the built-in driver takes over outside a convoy,
    while node 0 stands, and while nothing has been heard.
    """

    def __init__(
        self,
        *,
        topology: Any = "leader-predecessor-follower",
        first_gain: float = 0.01,
        leader_gain: float = 0.001,
        neighbour_gain: float = 0.025,
        speed_gain: float = 2.0,
        acceleration_gain: float = 0.0001,
        headway_s: float = 0.8,
        standstill_m: float = 50.0,
        reference: Callable[[np.ndarray], tuple[Any, Any]] | None = None,
    ) -> None:
        self.topology = _checked_topology(topology)
        self.first_gain = number("consensus", "first_gain", first_gain, above=0)
        self.leader_gain = number("consensus", "leader_gain", leader_gain, least=0)
        self.neighbour_gain = number("consensus", "neighbour_gain", neighbour_gain, least=0)
        self.speed_gain = number("consensus", "speed_gain", speed_gain, above=0)
        self.acceleration_gain = number("consensus", "acceleration_gain", acceleration_gain, least=0)
        self.headway_s = number("consensus", "headway_s", headway_s, least=0)
        self.standstill_m = number("consensus", "standstill_m", standstill_m, least=0)
        if reference is not None and not callable(reference):
            raise InputError(f"consensus: reference should be a function of time, not {reference!r}")
        self.reference = reference
        self._stiffness = np.zeros((0, 0))

    def stiffness(self, nodes: int) -> np.ndarray:
        """The paper's k_ij a_ij / Δ_i, in 1/s², for that many nodes, node 0 among them."""
        i, j = np.indices((nodes, nodes))
        if isinstance(self.topology, str):
            links = (TOPOLOGIES[self.topology](i, j) & (i > 0)).astype(np.float64)
        elif nodes <= len(self.topology):
            links = self.topology[:nodes, :nodes]
        else:
            raise InputError(f"consensus: topology has {len(self.topology)} nodes, but {nodes} are needed")
        gains = np.where(j > 0, self.neighbour_gain, np.where(i == 1, self.first_gain, self.leader_gain))
        return gains * links / np.maximum(np.count_nonzero(links, axis=1), 1)[:, None]

    def act(self, view: View) -> np.ndarray:
        """An action in [-1, 1] for each row: the law's, as far as limits, signals and stops allow."""
        heard = view.broadcasts()
        node, speed, errors = self._position_errors(heard)
        if len(self._stiffness) != errors.shape[1]:
            self._stiffness = self.stiffness(errors.shape[1])
        pull = np.nansum(self._stiffness[node] * errors, axis=1)

        # The paper's loop has the drive lag in it, but no delay and no time between decisions. So the law is given the
        # speed that the delayed actions will leave, and is scaled down where one held action would overshoot.
        acceleration = view["acceleration_mps2"]
        own_speed = view["speed_mps"] + view["speed_in_flight_mps"] - view.lag_s * acceleration
        wanted = pull + self.speed_gain * (speed - own_speed) - self.acceleration_gain * acceleration
        law = action_for(view, wanted / max(self.speed_gain * view.decision_s, 1))

        in_charge = (node > 0) & (speed > 0) & ~np.isnan(heard.length_m[:, 0])
        alone = view.driver_actions(heeds_leader=False)
        return np.where(in_charge, np.minimum(law, alone), view.driver_actions(heeds_leader=True))

    def _position_errors(self, heard: Broadcasts) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each row's node, the speed of node 0, and how far each node says that the train is behind its place."""
        virtual = None if self.reference is None else self.reference(heard.time_s)
        speed = heard.speed_mps[:, 0] if virtual is None else np.broadcast_to(virtual[1], heard.place.shape)
        pitch = heard.length_m + (self.standstill_m + self.headway_s * speed)[:, None]
        behind_head = np.cumsum(pitch, axis=1) - pitch
        heads = heard.position_m + (heard.age_s * speed)[:, None] + behind_head  # the last term of eq. 3
        own = heard.own_position_m + behind_head[np.arange(len(speed)), heard.place]
        if virtual is None:
            return heard.place, speed, heads - own[:, None]
        return heard.place + 1, speed, np.column_stack([virtual[0] - own, heads - own[:, None]])


def _checked_topology(topology: Any) -> str | np.ndarray:
    if isinstance(topology, str):
        if topology not in TOPOLOGIES:
            raise InputError(f"consensus: {unknown('topology', topology, TOPOLOGIES)}")
        return topology
    try:
        links = np.array(topology, dtype=np.float64)
    except (TypeError, ValueError):
        links = np.zeros(0)
    if links.ndim != 2 or not 2 <= len(links) == links.shape[1] or not (np.isfinite(links) & (links >= 0)).all():
        raise InputError("consensus: topology should be a name, or a square matrix of weights of at least 0")
    if links[0].any() or links.diagonal().any():
        raise InputError("consensus: topology: node 0 listens to nobody, and no node listens to itself")
    reached = np.arange(len(links)) == 0
    for _ in links:
        reached |= links[:, reached].any(axis=1)
    if not reached.all():
        raise InputError(f"consensus: topology: no chain of links leads from node {reached.argmin()} to node 0")
    return links
