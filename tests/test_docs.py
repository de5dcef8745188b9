"""The manual's examples run, its links lead somewhere, its tables are complete, and the API is described."""

import functools
import importlib
import inspect
import re
import shlex
from pathlib import Path

import pytest
from click.testing import CliRunner

import vcenv
from vcenv.cli import main
from vcenv.engine.metrics.summaries import METRICS
from vcenv.scenario.builtin.scenarios import SCENARIOS
from vcenv.simulator import DEFAULT_WEIGHTS
from vcenv.tasks.builtin import TASKS

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
TUTORIALS = [page for page in PAGES if page.name.startswith("tutorial")]
PACKAGES = ("vcenv", "policies", "evaluation", "training")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


def text_of(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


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
    names, text = {"__name__": "example"}, page.read_text(encoding="utf-8").replace("2_000_000", "1")
    for language, code in re.findall(r"^```(\w+)\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
        elif code.startswith("vcenv"):
            result = CliRunner().invoke(main, shlex.split(code.replace("\\\n", ""))[1:])
            assert result.exit_code == 0, result.output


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


def test_the_observation_tables_give_every_element_in_order_with_its_scale():
    listed = {}
    table = "".join(
        text_of(name).partition("| Elements |")[2].partition("##")[0] for name in ("environment.md", "tasks.md")
    )
    for names, scales in re.findall(r"^\| (`.*?) \| (.*?) \|", table, re.MULTILINE):
        names, scales = re.findall(r"`(\w+)`", names), [float(scale) for scale in scales.split(",")]
        listed |= zip(names, scales * len(names), strict=False)
    assert list(listed.items()) == list(vcenv.ELEMENTS.items())


def test_the_reward_table_gives_the_default_weights():
    table = text_of("environment.md").partition("| Term |")[2].partition("##")[0]
    assert {name: float(weight) for name, weight in re.findall(r"\| `(\w+)` \| (\S+) \|", table)} == DEFAULT_WEIGHTS


def test_the_table_of_prices_is_that_of_the_tasks():
    rows = re.findall(
        r"^\| `(\w+)` \|[^|]*\|(.*)\|$", text_of("tasks.md").partition("| Term |")[2].partition("\n\n")[0], re.M
    )
    listed = {term: [float(cell.strip() or 0) for cell in cells.split("|")] for term, cells in rows}
    prices = [vcenv.load_task(task).prices for task in TASKS]
    assert listed == {term: [getattr(each, term) for each in prices] for term in vcenv.Prices.model_fields}


def test_every_setting_scenario_and_metric_is_explained():
    models = (vcenv.Scenario, vcenv.Train, vcenv.Event, vcenv.Link, vcenv.Randomisation)
    names = [*SCENARIOS, *(name for model in models for name in model.model_fields)]
    assert [name for name in names if f"`{name}`" not in text_of("scenarios.md")] == []
    assert [name for name in METRICS if f"`{name}`" not in text_of("results.md")] == []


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
