"""Other projects' own files."""

import pytest

from vcenv.scenario.sources import resolve_line, resolve_stock

# Their only fault is a missing id or name, which changes no run.
HARMLESSLY_INVALID = {"id.yaml", "name.yaml", "missing_id.yaml"}


@pytest.mark.parametrize(
    ("pattern", "resolve", "count"),
    [
        ("ttobench/tracks/*", resolve_line, 5),
        ("ttobench/trains/*", resolve_stock, 3),
        ("trainruns/paths/[cs]*", resolve_line, 3),
        ("trainruns/trains/*", resolve_stock, 2),
        ("railtoolkit-schema/*/running-path/valid/*", resolve_line, 3),
        ("railtoolkit-vehicles/siemens*", resolve_stock, 1),
        ("osrd/*.json", resolve_stock, 2),
    ],
)
def test_every_usable_sample_loads(pattern, resolve, count, reference_data):
    assert len([resolve(path) for path in reference_data.glob(pattern)]) >= count


@pytest.mark.parametrize(
    ("pattern", "resolve"),
    [
        ("railtoolkit-schema/*/running-path/invalid/*", resolve_line),
        ("railtoolkit-schema/*/rolling-stock/*/*", resolve_stock),  # even the valid ones have nothing to drive
        ("trainruns/paths/broken.yaml", resolve_line),
        ("railtoolkit-vehicles/Facs124.yaml", resolve_stock),
    ],
)
def test_every_unusable_sample_is_refused_with_its_file_and_place(pattern, resolve, reference_data, refusal):
    paths = [path for path in reference_data.glob(pattern) if path.name not in HARMLESSLY_INVALID]
    assert paths
    for path in paths:
        assert refusal(resolve, path).startswith(tuple(f"{path}: {top}" for top in ("paths", "trains", "vehicles")))


@pytest.mark.parametrize(
    ("train", "figures"),
    [("freight", (920, 1.0445, 13435, 84.73, 51.80)), ("local", (88, 1.08, 1703, 28.09, 3.371))],
)
def test_trainruns_trains_have_the_mass_and_resistance_of_its_conventions(train, figures, reference_data):
    stock = resolve_stock(reference_data / f"trainruns/trains/{train}.yaml")
    read = (stock.mass_t, stock.rotating_mass_factor, stock.davis_a_n, stock.davis_b_ns_per_m, stock.davis_c_ns2_per_m2)
    assert read == pytest.approx(figures, rel=3e-4)
