"""The built-in trains."""

from vcenv.scenario.stock import Stock

_SPEEDS_MPS = (0, 4, 8, 12, 16, 20, 25, 30, 33.6, 44.7, 55.8)


def _british(
    name: str,
    *,
    units: int,
    length_m: float,
    max_speed_mps: float,
    service_rate_mps2: float,
    unit_mass_t: float,
    unit_davis: tuple[float, float, float],
    unit_effort_kn: tuple[float, ...],
) -> Stock:
    """A train of four-car units. Length, top speed and braking rates are Table 1 of Quaglietta 2022."""
    return Stock(
        name=name,
        length_m=length_m,
        mass_t=units * unit_mass_t,
        rotating_mass_factor=1.0675,
        max_speed_mps=max_speed_mps,
        service_rate_mps2=service_rate_mps2,
        emergency_rate_mps2=1.2,
        davis_a_n=units * unit_davis[0],
        davis_b_ns_per_m=units * unit_davis[1],
        davis_c_ns2_per_m2=units * unit_davis[2],
        tractive_effort_n=tuple((v, units * 1000 * kn) for v, kn in zip(_SPEEDS_MPS, unit_effort_kn, strict=False)),
        assumptions=("Mass, traction and resistance follow the EGTRAIN simulator's public inputs; no paper has them.",),
    )


_ALL = (
    _british(
        "class-455",
        units=2,
        length_m=161.84,
        max_speed_mps=33.6,
        service_rate_mps2=0.6,
        unit_mass_t=135.95,
        unit_davis=(3552, 135.1, 14.47),
        unit_effort_kn=(94, 94, 78, 80, 47, 26, 16, 10, 7),
    ),
    _british(
        "class-450",
        units=2,
        length_m=163.2,
        max_speed_mps=44.7,
        service_rate_mps2=0.7,
        unit_mass_t=170.0,
        unit_davis=(4379, 138.7, 14.47),
        unit_effort_kn=(200, 200, 120, 84, 64, 51, 41, 34, 31, 23),
    ),
    _british(
        "class-220",
        units=1,
        length_m=95.0,
        max_speed_mps=55.8,
        service_rate_mps2=0.8,
        unit_mass_t=185.6,
        unit_davis=(4758, 140.4, 14.47),
        unit_effort_kn=(160, 160, 160, 127, 98, 79, 63, 55, 49, 37, 29),
    ),
    Stock(  # Di Meo 2020, Table I, whose "208 N" is read as kN
        name="etr-460",
        length_m=190.0,
        mass_t=380.0,
        rotating_mass_factor=1.0,
        max_speed_mps=300 / 3.6,
        service_rate_mps2=0.6,
        emergency_rate_mps2=1.2,
        davis_a_n=4420.0,
        davis_b_ns_per_m=42.0,
        davis_c_ns2_per_m2=7.0,
        tractive_effort_n=((0.0, 208_000.0),),
        max_acceleration_mps2=0.1,
        assumptions=("The paper gives no emergency rate; that of the British classes is used.",),
    ),
    Stock(
        name="metro-unit",
        length_m=60.0,
        mass_t=105.0,
        rotating_mass_factor=1.08,
        max_speed_mps=90 / 3.6,
        service_rate_mps2=1.1,
        emergency_rate_mps2=1.3,
        davis_a_n=1600.0,
        davis_b_ns_per_m=25.0,
        davis_c_ns2_per_m2=6.0,
        tractive_effort_n=((0, 125_000), (11, 125_000), (14, 98_000), (18, 76_000), (22, 60_000), (25, 48_000)),
        traction_efficiency=0.85,
        regeneration_efficiency=0.6,
        electric_brake_force_n=110_000.0,
        electric_brake_power_w=1_600_000.0,
        assumptions=("A made-up unit of three cars, with figures typical of its kind.",),
    ),
)

STOCK = {stock.name: stock for stock in _ALL}
