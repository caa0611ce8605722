"""Write seeded random scenarios for a yard. The same options and seed give the same file."""

import argparse
import sys
from dataclasses import replace
from pathlib import Path

from tusp.cli import SUCCESS, options
from tusp.cli.inputs import make_folder, read_inputs, require_outputs
from tusp.cli.traffic import add_traffic_arguments, sizes, traffic_from
from tusp.formats import parse_scenario, scenario_text
from tusp.formats.files import write_atomically
from tusp.model.errors import InputError, TuspError
from tusp.model.wording import counted
from tusp.model.yard import Yard
from tusp.report.terminal import tell
from tusp.study.generate import Traffic, generate, instance_name


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("yard", metavar="YARD", help="a .yard file or Robust-Rail location")
    add("--units", type=sizes, default=[8], metavar="N", help="8 (default), 4,6,8 or 4-14")
    add("--seed", type=options.seed, default=1, metavar="N", help="default: 1")
    add(
        "--instances",
        type=options.count,
        default=1,
        metavar="N",
        help="scenarios of each size, with the seeds that follow (default: 1)",
    )
    add("-o", "--output", metavar="PATH", help="a .scn file, or a folder (default: print it)")
    add_traffic_arguments(parser)


def run(args: argparse.Namespace) -> int:
    yard, _, _ = read_inputs(args.yard)
    traffic = traffic_from(args, yard)
    seeds = range(args.seed, args.seed + args.instances)
    several = len(args.units) * len(seeds) > 1
    one_file = args.output is None or args.output.lower().endswith(".scn")
    if several and one_file:
        raise TuspError("several scenarios need a folder: add -o FOLDER")
    if not one_file and Path(args.output).suffix.lower() in (".json", ".csv"):
        raise TuspError(f"{args.output}: write a .scn file; `tusp convert` makes other formats")
    for units in args.units:
        for seed in seeds:
            text = _text(yard, replace(traffic, units=units), seed)
            if args.output is None:
                sys.stdout.buffer.write(text.encode())
                return SUCCESS
            name = f"{instance_name(units, seed)}.scn"
            path = args.output if one_file else str(make_folder(args.output) / name)
            require_outputs([path], [args.yard, args.fleet, args.like])
            write_atomically(path, text)
    tell(f"Wrote {counted(len(args.units) * len(seeds), 'scenario')} to {args.output}.")
    return SUCCESS


def _text(yard: Yard, traffic: Traffic, seed: int) -> str:
    text = scenario_text(generate(yard, traffic, seed))
    try:
        parse_scenario(text, yard)
    except InputError as error:
        raise TuspError(f"this traffic is past a limit: {error.problems[0].message}") from None
    return text
