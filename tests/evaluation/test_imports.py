import ast
import subprocess
import sys
from pathlib import Path

import pytest

import evaluation
import policies


@pytest.mark.parametrize("own", ["policies.py", "policies/__init__.py"])
def test_a_users_own_module_that_hides_a_package_is_named(tmp_path, own):
    (tmp_path / own).parent.mkdir(exist_ok=True)
    (tmp_path / own).touch()
    (tmp_path / "script.py").write_text("from evaluation import evaluate")
    done = subprocess.run([sys.executable, tmp_path / "script.py"], capture_output=True, text=True, check=False)
    assert f"{tmp_path / Path(own).parts[0]} hides vcenv's package `policies`" in done.stderr


@pytest.mark.parametrize("package", [policies, evaluation])
def test_a_type_checker_is_shown_the_names_that_load_lazily(package):
    (branch,) = (node for node in ast.parse(Path(package.__file__).read_text()).body if isinstance(node, ast.If))
    shown = {alias.name: line.module for line in branch.body for alias in line.names}
    assert shown == {name: getattr(package, name).__module__ for name in package.__all__}
