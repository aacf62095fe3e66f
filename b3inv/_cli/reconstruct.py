"""Estimate a field from data, wherever they were measured. Whatever you leave open is chosen from
the data and reported."""

import argparse

from .._api.settings import Settings
from .._base.output import check_output
from .._ranks.signals import Stopped
from .flags import add_flags, given
from .job import read_config, run_job
from .options import GROUPS, INPUTS
from .ranks import add_mpi, on_ranks
from .terminal import Meter, complain


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s FILE... -o RESULT.nc [options]"
    parser.add_argument("inputs", nargs="*", metavar=INPUTS.metavar, help=INPUTS.help)
    parser.add_argument(
        "-c", "--config", metavar="JOB.toml", help="the same options as keys; flags override them"
    )
    parser.add_argument("-q", "--quiet", action="store_true", help="print only warnings and errors")
    add_mpi(parser, "one solve")
    for title, options in GROUPS.items():
        add_flags(parser, title, options)


def run(arguments: argparse.Namespace) -> int:
    try:
        with on_ranks(arguments.mpi) as team:
            job = given(arguments)
            if arguments.config:
                job = read_config(arguments.config) | job
                if "output" in job:
                    check_output(job["output"], job.get("force", False), [arguments.config])
            with Meter(job.get("tol", Settings.tol), arguments.quiet or not team.leads) as meter:
                if arguments.mpi:
                    meter.tell(f"ranks: {team.size}, which share the work")
                result = run_job(job, meter, meter.tell, team)
    except Stopped as stop:
        complain("error", str(stop))
        return stop.code
    for message in result.warnings if team.leads else ():
        complain("warning", message)
    return 0
