import json

import pytest
from click.testing import CliRunner
from PIL import Image

from vcenv.cli import main

RAILWAY = ["optimise", "--line", "waterloo-surbiton", "--train", "class-455"]


def test_the_command_prints_json_and_draws_the_run(tmp_path):
    options = ["--running-time", "1500", "--json", "--plot", str(tmp_path / "run.png")]
    result = json.loads(CliRunner().invoke(main, RAILWAY + options).stdout)
    assert result["running_time_s"] == pytest.approx(1500)
    assert 0 < result["net_energy_kwh"] < result["fastest_net_energy_kwh"]
    assert [call["station"] for call in result["calls"]][::6] == ["Vauxhall", "Berrylands"]
    with Image.open(tmp_path / "run.png") as picture:
        assert picture.format == "PNG"


@pytest.mark.parametrize(("options", "stopping"), [([], True), (["--non-stop"], False)])
def test_a_time_that_cannot_be_met_exits_with_the_shortest(options, stopping):
    result = CliRunner().invoke(main, [*RAILWAY, "--running-time", "60", *options])
    assert result.exit_code == 2
    assert "the shortest possible running time is" in result.stderr
    assert ("with 7 stops on the way" in result.stderr) == stopping
