import pytest

from vcenv.scenario.sources import resolve_line, resolve_stock

PATHS, STOCK = "railtoolkit_paths.yaml", "railtoolkit_stock.yaml"
ROWS = "paths.0.characteristic_sections"
G = 9.80665


def profile(line):
    return [(at.position_m, at.speed_limit_mps, at.gradient_permil) for at in line.sections], line.end_m


def locomotive_resistance_n(kmh):
    return G * (2.5 * 60 + 1.5 * 30 + 6 * 90 * ((kmh + 15) / 100) ** 2)


def test_a_value_that_a_row_leaves_out_is_unchanged(files):
    assert profile(resolve_line(f"{files / PATHS}#up")) == ([(500, 20, 2.5), (1500, 30, 2.5), (2500, 30, -3)], 4000)


def test_both_schema_versions_give_the_same_line(files, edited):
    rows = [[500, 72, 2.5], [1500, 108, 2.5], [2500, 108, -3], [4000, 108, -3]]
    assert resolve_line(edited(PATHS, {"schema_version": 2022.05, ROWS: rows})) == resolve_line(files / PATHS)


def test_a_descending_path_is_run_in_the_order_of_its_rows(files):
    line = resolve_line(f"{files / PATHS}#down")
    assert profile(line) == ([(-4000, 30, 3), (-2500, 30, -2.5)], -500)
    assert "descend" in line.assumptions[0]


def test_the_first_of_several_is_taken_with_a_warning_unless_one_is_chosen(files, warnings_of, refusal):
    assert resolve_line(files / PATHS).name == "up"
    assert "2 paths (up, down)" in warnings_of(resolve_line, files / PATHS)[0]
    assert warnings_of(resolve_line, f"{files / PATHS}#up") == []
    assert "unknown path 'dwon'; did you mean 'down'?" in refusal(resolve_line, f"{files / PATHS}#dwon")


@pytest.mark.parametrize("kmh", [0, 50, 140])
def test_coaches_resist_on_their_loaded_mass(kmh, files):
    coaches = G * 2 * 50 * (1 + 0.5 * kmh / 100 + 2 * ((kmh + 15) / 100) ** 2)
    stock = resolve_stock(f"{files / STOCK}#express")
    assert stock.resistance_n(kmh / 3.6) == pytest.approx(locomotive_resistance_n(kmh) + coaches)


@pytest.mark.parametrize("kmh", [0, 50, 90])
def test_wagons_meet_no_headwind(kmh, files):
    wagons = G * 3 * 80 * (1.2 + 4 * (kmh / 100) ** 2)
    stock = resolve_stock(f"{files / STOCK}#goods")
    assert stock.resistance_n(kmh / 3.6) == pytest.approx(2 * locomotive_resistance_n(kmh) + wagons)


def test_a_formation_adds_up(files):
    goods = resolve_stock(f"{files / STOCK}#goods")
    assert (goods.length_m, goods.mass_t, goods.max_speed_mps) == (85, 420, 25)
    assert goods.rotating_mass_factor == pytest.approx((180 * 1.1 + 60 * 1.03) / 240)
    assert goods.tractive_effort_n == ((0, 400e3), (10, 400e3), (40, 100e3))


def test_braking_is_the_files_or_else_that_of_the_kind_of_train(files, edited):
    assert resolve_stock(f"{files / STOCK}#express").service_rate_mps2 == 0.375
    assert resolve_stock(f"{files / STOCK}#goods").service_rate_mps2 == 0.225
    assert resolve_stock(edited(STOCK, {"vehicles.0.a_braking": -0.5})).service_rate_mps2 == 0.5


def test_a_powered_vehicle_runs_alone(files, edited):
    alone = resolve_stock(edited(STOCK, {"trains": ...}))
    assert (alone.name, alone.mass_t) == ("Locomotive", 90)
    assert resolve_stock(f"{files / STOCK}#loco") == alone


def test_without_a_tractive_effort_adhesion_is_the_limit(edited):
    stock = resolve_stock(edited(STOCK, {"vehicles.0.tractive_effort": ...}))
    assert stock.tractive_effort_n[0] == pytest.approx((0, 0.2 * 60_000 * G))
    assert any("adhesion" in note for note in stock.assumptions)


@pytest.mark.parametrize(
    ("name", "changes", "message"),
    [
        (PATHS, {"schema_version": "2031.01"}, "schema_version: '2031.01' is not known"),
        (PATHS, {f"{ROWS}.2.position": 1000}, "characteristic_sections[2]: position 1000 is out of order after 1500"),
        (PATHS, {f"{ROWS}.0.speed": ...}, "characteristic_sections[0].speed: is missing"),
        (PATHS, {f"{ROWS}.1": [1500, 108, 2, 5]}, "characteristic_sections[1]: should hold three numbers"),
        (PATHS, {"paths.1.id": "up"}, "paths[1].id: duplicate id 'up'"),
        (STOCK, {"vehicles.1.mass": -45}, "vehicles[1].mass: should be greater than 0"),
        (STOCK, {"vehicles.0.mass_traction": 95}, "vehicles[0].mass_traction: 95 t is more than the mass"),
        (STOCK, {"vehicles.0.tractive_effort.1.0": 150}, "vehicles[0].tractive_effort[2]: 144 does not lie after 150"),
        (STOCK, {"trains.0.formation.2": "couch"}, "formation[2]: unknown vehicle 'couch'; did you mean 'coach'?"),
        (STOCK, {"trains.0.formation": ["coach"]}, "trains[0].formation: has no traction unit"),
    ],
)
def test_a_faulty_file_is_refused(name, changes, message, edited, refusal):
    assert message in refusal(resolve_line if name == PATHS else resolve_stock, edited(name, changes))


def test_one_vehicles_unlikely_rotating_mass_is_not_lost_in_the_mean(edited, warnings_of):
    path = edited("railtoolkit_stock.yaml", {"vehicles.0.rotation_mass": 1.9})
    assert any("rotation_mass: a rotating-mass factor of 1.9" in text for text in warnings_of(resolve_stock, path))
