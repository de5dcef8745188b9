"""The dynamic safety margin (Quaglietta 2022, section 3.2)."""

from vcenv.engine.jit.decorators import compiled


@compiled
def braking_distance(speed: float, rate: float) -> float:
    return speed * speed / (2 * rate)


@compiled
def position_error(fixed_error: float, odometry_share: float, distance_from_balise: float) -> float:
    """One train's bound: the error at a balise and of GNSS, and a share of the way since (section 3.2.1)."""
    return fixed_error + odometry_share * distance_from_balise


@compiled
def position_margin(error: float, leader_error: float) -> float:
    """Room for both trains' position errors (eq. 5)."""
    return error + leader_error


@compiled
def communication_margin(speed: float, leader_speed: float, radio_delay: float) -> float:
    """Room for closing in while a message is under way (eq. 6)."""
    return max(0.0, radio_delay * (speed - leader_speed))


@compiled
def control_margin(speed: float, control_delay: float, leader_speed: float, leader_control_delay: float) -> float:
    """Room for reacting later than the leader (eq. 7)."""
    return max(0.0, control_delay * speed - leader_control_delay * leader_speed)


@compiled
def emergency_margin(speed: float, service_rate: float, leader_speed: float, leader_emergency_rate: float) -> float:
    """Room for a service stop behind a leader's emergency stop (eq. 8)."""
    return max(0.0, braking_distance(speed, service_rate) - braking_distance(leader_speed, leader_emergency_rate))


@compiled
def dynamic_margin(position: float, communication: float, control: float, emergency: float, sm0: float) -> float:
    """The sum of the five terms (eq. 4)."""
    return position + communication + control + emergency + sm0
