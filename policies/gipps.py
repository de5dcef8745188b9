"""Gipps's car-following law (Gipps 1981), as Morey 2022, section 4, carries it over to trains."""

import numpy as np

from policies.envelope.outlook import braking_distances
from policies.interface import Policy, View, action_for
from policies.settings import number
from vcenv.simulator import OBSERVATION

_STEP_SHARE = 2 / 3  # of τ + θ: Gipps takes θ as half of τ


class Gipps(Policy):
    """The highest speed from which the train could react, brake, and stop behind the leader's point of rest.

    `reaction_s` is Gipps's τ + θ: the reaction time and a reserve on it, in seconds. The train plans to brake at
    `braking_share` of its service rate. In a convoy it expects the leader to brake at `leader_braking_share` of the
    leader's emergency rate (`inf` is Morey's brick wall); outside one the end of authority is always a wall. The
    built-in driver stands in for the law's free-running term.
    """

    def __init__(
        self, *, reaction_s: float = 3.0, braking_share: float = 0.85, leader_braking_share: float = 1.2
    ) -> None:
        self.reaction_s = number("gipps", "reaction_s", reaction_s, above=0)
        self.braking_share = number("gipps", "braking_share", braking_share, above=0, most=1)
        self.leader_braking_share = number("gipps", "leader_braking_share", leader_braking_share, above=0, most=np.inf)

    def act(self, view: View) -> np.ndarray:
        """An action in [-1, 1] for each row: the lower of the law's and the built-in driver's."""
        speed = view["speed_mps"] + view["speed_in_flight_mps"]
        rate = self.braking_share * view["service_rate_mps2"]
        leader_rate = self.leader_braking_share * view["leader_emergency_rate_mps2"]
        distance = view["leader_distance_m"]
        room = distance + view["in_convoy"] * braking_distances(view["leader_speed_mps"], leader_rate)

        step = _STEP_SHARE * self.reaction_s
        lead = rate * (self.reaction_s - step / 2)
        safe_speed = np.sqrt(np.maximum(lead**2 + rate * (2 * room - speed * step), 0)) - lead
        law = action_for(view, (safe_speed - speed) / max(step, view.decision_s))

        in_sight = distance < OBSERVATION["leader_distance_m"]  # beyond that the observation says no more
        draws_up = view["leader_speed_mps"] == 0  # the law alone would creep on for ever
        driver = np.where(
            in_sight & ~draws_up, view.driver_actions(heeds_leader=False), view.driver_actions(heeds_leader=True)
        )
        return np.where(in_sight, np.minimum(law, driver), driver)
