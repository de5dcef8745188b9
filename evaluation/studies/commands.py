"""The command `vcenv reproduce`."""

from pathlib import Path

import click

from evaluation.studies.catalogue import EXTRAS, PAPERS, chosen_studies, module_of
from vcenv.cli.options import json_option, print_json, progress_bar

_LISTING = "\b\n" + "\n".join(f"{paper:17}{', '.join(studies)}" for paper, studies in PAPERS.items())


@click.command(epilog=_LISTING)
@click.argument("names", metavar="[STUDY]...", nargs=-1)
@click.option(
    "--out", type=click.Path(path_type=Path), help="A new folder for the results.  [default: runs/reproduction]"
)
@json_option
def reproduce(names: tuple[str, ...], out: Path | None, as_json: bool) -> None:
    """Run the papers' studies, and compare with their results.

    STUDY is one of the studies below, or a paper for all of its studies. Without it, every study runs.
    screening, stability and topologies need the extra `studies`.
    """
    from evaluation.studies.report import print_findings, rows_of, write_report
    from vcenv.extras import need
    from vcenv.files import new_folder, unused_path

    studies = chosen_studies(names)
    for study in EXTRAS.keys() & studies:  # now, and not minutes into the run
        need(EXTRAS[study], "studies")
    folder = new_folder(out or unused_path("runs/reproduction"))
    results = {}
    with progress_bar("Reproducing", len(studies)) as progress:
        for study in studies:
            results[study] = module_of(study).run()
            progress(len(results))
    report = write_report(folder, results)  # first, as printing can fail
    (print_json if as_json else print_findings)(rows_of(results))
    click.echo(f"Report: {report}", err=True)
