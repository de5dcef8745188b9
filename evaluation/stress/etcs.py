"""Made-up ETCS brake data and settings."""

from typing import Any

from evaluation.stress.choices import Choices
from vcenv.scenario import EtcsBrakes, EtcsSettings, Steps, Stock

_LEAST_FACTOR = 0.7


def draw_etcs(choices: Choices, sm0_m: float) -> dict[str, Any]:
    """The scenario's fields."""
    return {
        "braking_curves": "etcs" if _under_etcs(choices) else "service",
        "brake_build_up_s": choices.between("brake build-up", 0, 5),
        "etcs": EtcsSettings(
            available_adhesion=choices.between("available adhesion", 0, 1),
            service_brake_interface=choices.chance("service-brake interface", 0.5),
            traction_cut_off_interface=choices.chance("traction cut-off interface", 0.5),
            supervised_location_m=choices.between("supervised location", 0, sm0_m),
            release_speed_mps=choices.between("release speed", 2, 12),
            indication="current" if choices.chance("current indication", 0.5) else "era-tool-3",
            in_convoy=choices.chance("ETCS curves in a convoy", 0.5),
        ),
    }


def with_etcs_brakes(choices: Choices, name: str, stock: Stock) -> Stock:
    """The rates may promise far more than the train can give, but no less than the service rate that the line suits."""
    if not _under_etcs(choices) or not choices.chance(f"{name} has ETCS brake data", 0.8):
        return stock

    def steps(what: str, low: float, high: float) -> Steps:
        count = choices.pick(f"{name} {what} steps", (0, 1, 2, 6))
        starts = {choices.between(f"{name} {what} speed {step}", 0, stock.max_speed_mps) for step in range(count)}
        return tuple(
            (start, choices.between(f"{name} {what} {step}", low, high))
            for step, start in enumerate(sorted({0.0, *starts}))
        )

    def seconds(what: str, longest: float) -> float:
        return choices.between(f"{name} {what}", 0, longest * choices.pick(f"{name} brake speed", (0.2, 0.2, 1)))

    rate = stock.service_rate_mps2
    weakest = rate / _LEAST_FACTOR**2
    brakes = EtcsBrakes(
        emergency_mps2=steps("ETCS emergency rate", weakest, 1.9 * weakest),
        service_mps2=steps("ETCS service rate", rate, 2 * rate),
        k_dry=steps("Kdry", _LEAST_FACTOR, 1),
        k_wet=steps("Kwet", _LEAST_FACTOR, 1),
        emergency_build_up_s=seconds("emergency build-up", 12),
        service_build_up_s=seconds("service build-up", 20),
        service_build_up_sbi2_s=seconds("second service build-up", 20),
        traction_cut_off_s=seconds("traction cut-off", 8),
        rotating_mass_known=choices.chance(f"{name} rotating mass is known", 0.5),
    )
    return stock.replace(etcs_brakes=brakes)


def _under_etcs(choices: Choices) -> bool:
    return choices.chance("ETCS curves", 0.3)
