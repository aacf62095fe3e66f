"""The `b3inv` command.

A subcommand is a module with `add_arguments(parser)` and `run(arguments)`, which may return an exit
status. It imports NumPy and the library inside `run`, so that help is instant.
"""

import argparse
import atexit
import gc
import importlib
import os
import re
import signal
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from .._ranks.signals import FROM_SCHEDULERS, handled
from .terminal import complain, explain

_OBJECTS_BETWEEN_SEARCHES = 20_000

# Each command's module and summary.
COMMANDS = {
    "demo": ("demo", "run the paper's experiment, and draw its figure"),
    "reconstruct": ("reconstruct", "estimate a field from data, wherever they were measured"),
    "features": ("features", "say which features of a result can be believed, with their errors"),
    "predict": ("predict", "give a result's value and error at a table of places"),
    "resolution": ("resolution", "show what the data resolve: a checkerboard, a spike, a kernel"),
    "test": ("significance", "test features by the paper's credible set, which is very cautious"),
    "intervals": ("intervals", "compute the paper's local credible intervals, and save them"),
    "plot": ("plot", "draw a result: maps, errors, sections, the coverage, the fit"),
    "report": ("webpage", "write a result as one HTML page, to browse or to send"),
    "export": ("export", "write a result for ParaView, GMT, ChimeraX, healpy or a spreadsheet"),
    "batch": ("batch", "run many reconstructions, on local cores or over MPI"),
    "info": ("info", "describe an input as it is understood, or a result"),
}


class _Parser(argparse.ArgumentParser):
    def __init__(self, **keywords: Any) -> None:
        # An abbreviation that works today would clash with tomorrow's flag.
        super().__init__(allow_abbrev=False, **keywords)
        self._negative_number_matcher = re.compile(r"-\.?\d")  # also -1e20 and -30,30

    def error(self, message: str) -> NoReturn:
        complain("error", f"{message}; see `{self.prog} --help`")
        sys.exit(2)


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        from importlib.metadata import version

        print("b3inv", version("b3inv"))
        parser.exit()


def main(argv: Sequence[str] | None = None) -> int:
    if argv is None:
        # The libraries make many objects that last, and searching them for cycles, while they load
        # and at the exit, is wasted time.
        gc.set_threshold(_OBJECTS_BETWEEN_SEARCHES)
        atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # σ and τ must not fail an ASCII terminal
            stream.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings(), handled(_interrupt, FROM_SCHEDULERS):
            warnings.showwarning = lambda message, *_, **__: complain("warning", str(message))
            status = _dispatch(list(sys.argv[1:] if argv is None else argv))
            sys.stdout.flush()
            return status
    except KeyboardInterrupt as interrupt:
        complain("error", "interrupted")
        return 128 + (interrupt.args[0] if interrupt.args else signal.SIGINT)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except Exception as error:
        if os.environ.get("B3INV_TRACEBACK"):
            raise
        complain("error", explain(error))
        return 1


def _interrupt(number: int, _: object) -> None:
    """A scheduler's signal acts as Ctrl-C does, so that no draft is left behind."""
    raise KeyboardInterrupt(number)


def _dispatch(words: list[str]) -> int:
    parser = _Parser(
        prog="b3inv",
        description="Reconstruct 3D fields on the ball, and test which features can be believed.",
        epilog="Start with `b3inv demo`. Each command has its own --help.",
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="print the version")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND".ljust(13), required=True)
    for name, (_, summary) in COMMANDS.items():
        commands.add_parser(name, help=summary)
    if not words or words[0] not in COMMANDS:
        parser.parse_args(words or ["--help"])
        parser.error("the command must come first")
    home, summary = COMMANDS[words[0]]
    module = importlib.import_module(f"{__name__}.{home}")
    command = _Parser(prog=f"b3inv {words[0]}", description=module.__doc__ or summary)
    module.add_arguments(command)
    return module.run(command.parse_intermixed_args(words[1:])) or 0
