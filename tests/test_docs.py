"""The manual's examples run, its links lead somewhere, its generated tables are fresh, and the API is described."""

import functools
import importlib
import inspect
import re
import shlex

import click
import pytest
from click.testing import CliRunner

import vcenv
from manual.pages import PAGES, filled
from manual.tables import ROOT
from vcenv.cli import main

TUTORIALS = [page for page in PAGES if page.name.startswith("tutorial")]
PACKAGES = ("vcenv", "policies", "evaluation", "training")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "python") and page not in TUTORIALS], ids=lambda page: page.name
)
def test_the_python_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MINARI_DATASETS_PATH", str(tmp_path))
    names = {"__name__": "example"}
    for example in blocks(page, "python"):
        exec(compile(example, page.name, "exec"), names)


@pytest.mark.parametrize("page", TUTORIALS, ids=lambda page: page.name)
@pytest.mark.filterwarnings("ignore::vcenv.InputWarning")
def test_a_tutorial_runs_from_top_to_bottom(page, tmp_path, monkeypatch):
    """With its commands, but for TensorBoard, and with next to no training."""
    monkeypatch.chdir(tmp_path)
    names, text = {"__name__": "example"}, re.sub(r"\d+_000_000", "1", page.read_text(encoding="utf-8"))
    for language, code in re.findall(r"^```(\w+)\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
        elif code.startswith("vcenv"):
            result = CliRunner().invoke(main, shlex.split(code.replace("\\\n", ""))[1:])
            assert result.exit_code == 0, result.output


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_command_exists_and_takes_its_options(page):
    for line in "".join(blocks(page, "sh")).replace("\\\n", "").splitlines():
        if line.startswith("vcenv "):
            name, *arguments = shlex.split(line, comments=True)[1:]
            command = main.get_command(click.Context(main), name)
            _, left_over, _ = command.make_parser(click.Context(command)).parse_args(arguments)
            assert not left_over, line


def test_a_custom_controller_and_a_custom_reward_take_under_20_lines():
    assert max(len(example.splitlines()) for example in blocks(ROOT / "docs" / "extending.md", "python")) < 20


def test_the_example_scenario_loads(tmp_path):
    (tmp_path / "example.yaml").write_text(blocks(ROOT / "docs" / "scenarios.md", "yaml")[0])
    assert vcenv.load_scenario(tmp_path / "example.yaml").v2v.delay_s == 2


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_to_a_file_and_a_heading(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_generated_parts_are_up_to_date(page):
    text = page.read_text(encoding="utf-8")
    assert filled(text) == text, "run `make tables`"


def public_members(kind):
    """The methods and properties that the class has from this project, each as the nearest class defines it."""
    members = {}
    for base in reversed(kind.__mro__):
        if base.__module__.partition(".")[0] in PACKAGES:
            members |= vars(base)
    described = property | functools.cached_property | classmethod | staticmethod
    return {
        name: member
        for name, member in members.items()
        if not name.startswith("_") and (inspect.isfunction(member) or isinstance(member, described))
    }


def has_own_docstring(name, value):
    """A dataclass or a named tuple that lacks one is given its signature in its place."""
    return bool((value.__doc__ or "").strip()) and not value.__doc__.startswith(f"{name}(")


@pytest.mark.parametrize("package", PACKAGES)
def test_every_public_class_function_and_method_has_a_docstring_of_its_own(package):
    module = importlib.import_module(package)
    public = {name: value for name in module.__all__ if callable(value := getattr(module, name))}
    for name, kind in list(public.items()):
        if inspect.isclass(kind):
            public |= {f"{name}.{own}": member for own, member in public_members(kind).items()}
    assert public
    assert [name for name, value in public.items() if not has_own_docstring(name, value)] == []


def test_every_public_constant_is_followed_by_a_docstring():
    modules = map(importlib.import_module, PACKAGES)
    constants = {name for module in modules for name in module.__all__ if not callable(getattr(module, name))}
    sources = (source.read_text(encoding="utf-8") for package in PACKAGES for source in (ROOT / package).rglob("*.py"))
    described = {name for source in sources for name in re.findall(r'^(\w+) = .*\n"""', source, re.MULTILINE)}
    assert constants
    assert constants <= described
