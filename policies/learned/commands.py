"""The command `vcenv export`."""

import shlex
from pathlib import Path

import click

from vcenv.cli.options import force_option, json_option, print_json, refuse_to_replace
from vcenv.errors import InputError


@click.command()
@click.argument("policy")
@click.option("--out", type=click.Path(path_type=Path, dir_okay=False), required=True, metavar="FILE.onnx")
@click.option("--task", help="Whose `from-scratch` or `pretrained` it is.")
@force_option
@json_option
def export(policy: str, out: Path, task: str | None, force: bool, as_json: bool) -> None:
    """Write a network policy as ONNX.

    POLICY is a run folder, a policy file, `from-scratch` or `pretrained`. It needs the extra `onnx`.
    """
    from policies.learned.network import Network
    from policies.learned.onnx_file import INPUT, OUTPUT, SUFFIX, write_onnx
    from policies.load import load_policy

    if out.suffix.lower() != SUFFIX:
        raise InputError(f"{out}: the file's name should end in {SUFFIX}")
    refuse_to_replace(out, force=force)
    network = load_policy(policy, task=task)
    if not isinstance(network, Network):
        raise InputError(f"{policy}: is not a plain network; export a run folder, a policy file or pretrained")
    write_onnx(network, out)
    if as_json:
        names, scales = list(network.inputs.names), list(network.inputs.scales.values())
        print_json({"out": str(out), "input": INPUT, "output": OUTPUT, "inputs": names, "scales": scales})
        return
    click.echo(f"Wrote {out}: from `{INPUT}` [rows, {len(network.inputs)}] to `{OUTPUT}` [rows, 1]")
    click.echo(f"Try it: vcenv evaluate --policy {shlex.quote(str(out))}")
