"""Small railways whose behaviour can be worked out by hand."""

from itertools import groupby

from vcenv import Line, Scenario, Section, Simulator, Station, Stock, Train

# No drag and a constant force: 0.5 m/s² of traction, 0.6 of service braking and 1.2 of emergency braking.
PLAIN = Stock(
    name="plain",
    length_m=160,
    mass_t=200,
    rotating_mass_factor=1,
    max_speed_mps=60,
    service_rate_mps2=0.6,
    emergency_rate_mps2=1.2,
    tractive_effort_n=((0, 100_000),),
)
EXACT_POSITIONS = {"balise_error_m": 0, "gnss_error_m": 0, "odometry_share": 0}
NEVER = ("collisions", "floor_breaches", "overspeeds", "overruns")


def line(length_m=10_000, limit_mps=30, gradients=None, limits=None, stations=(), **fields):
    """`gradients` and `limits` map the places where they change to their new values."""
    gradients, limits = {0: 0} | (gradients or {}), {0: limit_mps} | (limits or {})

    def at(changes, place):
        return changes[max(start for start in changes if start <= place)]

    sections = [
        Section(position_m=place, speed_limit_mps=at(limits, place), gradient_permil=at(gradients, place))
        for place in sorted(gradients | limits)
    ]
    stops = [Station(name=f"at {place}", position_m=place) for place in stations]
    return Line(sections=sections, end_m=length_m, stations=stops, **fields)


def railway(trains=({}, {}), on=None, **settings):
    return Scenario(line=on or line(), trains=[Train(**({"stock": PLAIN} | train)) for train in trains], **settings)


def started(case, seeds, kind=Simulator, **options):
    """A simulator as an evaluation has it: every follower is an agent, and is asked from the first decision on."""
    simulator = kind(case, len(seeds), **{"all_followers": "follower" not in options, "skip_idle": False} | options)
    simulator.reset(seeds)
    return simulator


def changes(column):
    """A column of a trace without its repeats."""
    return [value for value, _ in groupby(column)]


def breaches(metrics):
    return {name: metrics[name] for name in NEVER if metrics[name]}
