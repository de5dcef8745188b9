"""Writing a scenario so that the file stands alone and reads back the same."""

import json
from pathlib import Path
from typing import Any

from vcenv.files import write_text
from vcenv.scenario.builtin.lines import builtin_line
from vcenv.scenario.builtin.stock import STOCK
from vcenv.scenario.description import LINE_AND_STOCK_VERSION
from vcenv.scenario.line import Line
from vcenv.scenario.scenario import Scenario
from vcenv.scenario.stock import Stock


def write_scenario(scenario: Scenario, path: str | Path) -> None:
    """Write YAML, or JSON if the name ends in `.json`. A file of that name is replaced."""
    from vcenv.scenario.readers.yaml12 import dump_yaml

    mapping = scenario_mapping(scenario)
    as_json = Path(path).suffix.lower() == ".json"
    write_text(path, json.dumps(mapping, indent=2, ensure_ascii=False) + "\n" if as_json else dump_yaml(mapping))


def scenario_mapping(scenario: Scenario) -> dict[str, Any]:
    """Plain data that `load_scenario` turns into an equal scenario.

    Settings are spelled out even at their defaults, so that they are there to edit and outlast a change of default.
    """
    fields = scenario.model_dump(mode="json", exclude={"line"})
    fields["line"] = line_entry(scenario.line)
    fields["events"] = [event.model_dump(mode="json", exclude_defaults=True) for event in scenario.events]
    fields["random"]["stock"] = [stock_entry(stock) for stock in scenario.random.stock]
    for written, train in zip(fields["trains"], scenario.trains, strict=True):
        written["stock"] = stock_entry(train.stock)
        written["speed_profile"] = train.speed_profile and train.speed_profile.model_dump(
            mode="json", exclude_defaults=True
        )
    order = [name for name in Scenario.model_fields if name != "line"]
    order.insert(order.index("trains") if isinstance(fields["line"], str) else len(order), "line")  # long ones go last
    return {name: fields[name] for name in order}


def file_mapping(described: Scenario | Line | Stock) -> dict[str, Any]:
    """What a file of its own would hold."""
    if isinstance(described, Scenario):
        return scenario_mapping(described)
    return {"version": LINE_AND_STOCK_VERSION} | described.model_dump(mode="json")


def line_entry(line: Line) -> str | dict[str, Any]:
    return line.name if builtin_line(line.name) == line else line.model_dump(mode="json", exclude_defaults=True)


def stock_entry(stock: Stock) -> str | dict[str, Any]:
    return stock.name if STOCK.get(stock.name) == stock else stock.model_dump(mode="json")
