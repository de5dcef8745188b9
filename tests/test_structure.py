"""What keeps the code easy to find one's way in: real types, stated units, names with one meaning, small folders."""

import ast
import importlib
import subprocess
import sys
from collections import Counter
from enum import IntEnum
from pathlib import Path
from typing import get_args

import pytest

from vcenv.engine.jit.records import Record, Row
from vcenv.engine.metrics import counts
from vcenv.engine.records import log, onboard, plan, state

ROOT = Path(__file__).parent.parent
PACKAGES = ("vcenv", "policies", "evaluation", "training")
SOURCES = [source for package in PACKAGES for source in (ROOT / package).rglob("*.py")]

RELEASED = {
    "vcenv": "InputError InputWarning Event Junction Line Link Randomisation Scenario Section Station Stock "
    "SwitchFailure Train load_scenario OBSERVATION parallel_env",
    "policies": "Policy View action_for load_policy Cacc Consensus Gipps Mpc",
    "evaluation": "evaluate simulate Simulation",
    "evaluation.studies": "certify",
    "training": "make_vec_env Settings train resume",
}

MISSPELT = """
import evaluation, policies, training, vcenv
from vcenv.engine.records.state import Convoy

def speed(convoy: Convoy) -> float:
    return convoy.trains[0].onboard.sensed.sped

vcenv.load_scenario("random").signaling
evaluation.simulate().metrcs
policies.Cacc().gap_gian
training.Settings().stepps
"""


@pytest.mark.parametrize("package", RELEASED)
def test_every_released_name_and_every_public_one_imports(package):
    module = importlib.import_module(package)
    assert set(RELEASED[package].split()) <= set(module.__all__)
    assert all(getattr(module, name) is not None for name in module.__all__)


def test_mypy_rejects_a_misspelt_field_and_a_misspelt_attribute(tmp_path):
    (tmp_path / "script.py").write_text(MISSPELT)
    command = [sys.executable, "-m", "mypy", str(tmp_path / "script.py")]
    said = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False).stdout
    names = ("sped", "signaling", "metrcs", "gap_gian", "stepps")
    assert [name for name in names if f'has no attribute "{name}"' not in said] == []


def test_every_number_in_the_engines_records_states_its_unit():
    classes = [kind for module in (log, onboard, plan, state, counts) for kind in vars(module).values()]
    records = [kind for kind in classes if isinstance(kind, type) and issubclass(kind, Record) and kind is not Record]
    assert len(records) > 10
    for record in records:
        for name, hint in record.hints.items():
            unitless = isinstance(hint, type) and issubclass(hint, bool | IntEnum | Record)
            assert unitless or any(isinstance(note, str) for note in get_args(hint)), (record, name)


def test_a_whole_number_cannot_join_a_row_of_floats():
    with pytest.raises(TypeError, match="stops is int32"):

        class Figures(Row):
            headway_s: float
            stops: int


def test_no_class_name_means_two_things():
    modules = [ast.parse(source.read_text(encoding="utf-8")) for source in SOURCES]
    names = Counter(node.name for module in modules for node in module.body if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []


def test_no_folder_holds_much_more_than_a_dozen_source_files():
    sizes = Counter(source.parent.relative_to(ROOT) for source in SOURCES if source.name != "__init__.py")
    assert {str(folder): size for folder, size in sizes.items() if size > 14} == {}
