"""A plain install brings what the code imports, and nothing else. What an extra brings is imported through `need`."""

import ast
import re
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import yaml

import vcenv

ROOT = Path(__file__).parent.parent
PYPROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
PACKAGES = PYPROJECT["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]
NODES = [
    node
    for package in PACKAGES
    for source in (ROOT / package).rglob("*.py")
    for node in ast.walk(ast.parse(source.read_text(encoding="utf-8")))
]
DISTRIBUTIONS = packages_distributions()


def names_of(requirements):
    return {re.match(r"[\w-]+", each)[0].lower().replace("_", "-") for each in requirements}


def brought_by(module):
    top = module.partition(".")[0]
    return names_of(DISTRIBUTIONS.get(top, [top]))


def test_the_required_dependencies_are_those_that_the_code_imports():
    modules = {alias.name for node in NODES if isinstance(node, ast.Import) for alias in node.names}
    modules |= {node.module for node in NODES if isinstance(node, ast.ImportFrom)}
    foreign = {module.partition(".")[0] for module in modules} - {*sys.stdlib_module_names, *PACKAGES}
    foreign.discard("pydantic_core")  # a part of pydantic, which pins it
    assert set().union(*map(brought_by, foreign)) == names_of(PYPROJECT["project"]["dependencies"])


def test_a_module_from_an_extra_is_asked_for_under_the_extra_that_brings_it():
    calls = [node.args for node in NODES if isinstance(node, ast.Call) and ast.unparse(node.func) == "need"]
    asked = {(module.value, extra.value) for module, extra in calls if isinstance(module, ast.Constant)}
    extras = PYPROJECT["project"]["optional-dependencies"]
    assert asked
    assert [module for module, extra in asked if not brought_by(module) & names_of(extras[extra])] == []


def test_the_citation_is_of_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))["version"] == vcenv.__version__
