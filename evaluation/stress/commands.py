"""The command `vcenv stress`."""

import json
from pathlib import Path
from typing import Any

import click

from vcenv.cli.options import chosen_scenario, cluster_options, json_option, print_json, progress_bar, railway_options

_SUMMARY_VERSION = 1
_MOST_DECISIONS = 10**11
_DEFAULT_OUT = Path("runs", "stress")


@click.command()
@railway_options(default="made-up railways")
@click.option(
    "--decisions",
    type=click.IntRange(1, _MOST_DECISIONS),
    default=5_000_000,
    show_default=True,
    help="Run at least this many decisions of trains in service.",
)
@click.option("--no-stopping-proof", is_flag=True, help="Supervise by the published margin alone.")
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    help=f"A new folder for the summary and the cases.  [default: {_DEFAULT_OUT}, on a violation only]",
)
@cluster_options(workers=1)
@json_option
def stress(
    decisions: int,
    no_stopping_proof: bool,
    out: Path | None,
    workers: int,
    scheduler: str | None,
    seed: int,
    as_json: bool,
    signalling: str | None,
    evc: str | None,
    **railway: Any,
) -> None:
    """Try to make the EVC fail. Exit with status 1 if it does.

    Hostile policies drive while faults strike at the worst moments. Without --scenario, --line or --train they run on
    made-up railways, under every signalling system but vc-constant and both active EVC modes.
    """
    from evaluation.stress import search
    from vcenv.files import new_folder, unused_path, write_text

    settings: dict[str, Any] = {"signalling": signalling, "evc": evc}
    if no_stopping_proof:
        settings["stopping_proof"] = False
    scenario = chosen_scenario(**railway, **settings)  # also checks the settings before any work is done
    own = any(value not in (None, ()) for value in railway.values())
    if out:
        new_folder(out)
    with progress_bar("Stressing", 1) as progress:
        findings = search.stress(
            scenario if own else None,
            decisions,
            seed,
            settings=settings,
            workers=workers,
            scheduler=scheduler,
            progress=progress,
        )
    if findings.failed and not out:
        out = new_folder(unused_path(_DEFAULT_OUT))
    summary = {
        "version": _SUMMARY_VERSION,
        "scenario": scenario.name if own else None,
        "seed": seed,
        "outside_proof": ", ".join(scenario.broken_assumptions()),
        **findings.summary(),
        "cases": findings.save_cases(out) if out else [],
    }
    if out:
        write_text(out / "summary.json", json.dumps(summary, indent=2) + "\n")
    (print_json if as_json else _print_summary)(summary)
    if findings.failed:
        raise SystemExit(1)


def _print_summary(summary: dict[str, Any]) -> None:
    from evaluation.tables import print_figures

    figures: dict[str, Any] = {}
    for name, value in summary.items():
        if name == "decisions_by_system":
            figures |= {f"  {system}": f"{count:,}" for system, count in value.items()}
        elif name not in ("version", "cases"):
            figures[name] = _shown(name, value)
    print_figures(figures)
    for case in summary["cases"]:
        click.echo(f"\n{case['kind']}:\n  {case['replay']}")
    click.echo("\nViolations were found." if summary["failed_episodes"] else "\nNo violation was found.")
    if summary["stuck_share"]:
        click.echo("Some episodes ended with every train at a stand, and a railway that stands still tests nothing.")


def _shown(name: str, value: Any) -> Any:
    if name.endswith("_share"):
        return f"{value:.2%}"
    return f"{value:,}" if isinstance(value, int) and name != "seed" else value
