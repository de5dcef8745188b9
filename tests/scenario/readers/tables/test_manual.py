"""The examples of the page on line tables load."""

import re
from pathlib import Path

from vcenv.scenario.sources import resolve_line

PAGE = (Path(__file__).parents[4] / "docs" / "line-tables.md").read_text(encoding="utf-8")


def test_the_examples_load(save, in_short):
    save("Progressiva,Velocità,,Note\n0,60,1.5,\n2,,,fine", "linea.csv")
    examples = re.findall(r"```(csv|yaml)\n(.*?)```", PAGE, re.DOTALL)
    assert [in_short(resolve_line(save(text, f"example.{suffix}"))) for suffix, text in examples] == [
        "0/72/0 1250.5/108/12.5 2800/108/-4 6100 | Mühlau@0 Ash@2800 Upper Ash@6100",
        "0/100/0 800/100/20 2000/100/-10 3200/50/0 4400/100/0 6000 | Alder@0,160m Birch@2000,120m,40s Cedar@6000,160m",
        "0/60/15 2000",
    ]
