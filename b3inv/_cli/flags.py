"""From the table of options to flags, and from parsed flags to a job."""

import argparse
import os
from collections.abc import Iterable
from typing import Any

from .._api.settings import Settings
from .._base.output import file_of, is_zarr
from .option import SWITCH, Option
from .options import OPTIONS

_SHORT = {"output": "-o", "L": "-L", "P": "-P", "N": "-N"}


def add_flags(parser: argparse.ArgumentParser, title: str, options: Iterable[Option]) -> None:
    """A flag that is not given is None."""
    group = parser.add_argument_group(title)
    for option in options:
        default = getattr(Settings, option.key, None)
        shown = "" if default is None or default is False else f" (default: {default})"
        keywords: dict[str, Any] = {"dest": option.key, "help": option.help + shown}
        if option.types == SWITCH:
            keywords["action"] = argparse.BooleanOptionalAction
        elif option.many:
            keywords |= {"action": "extend", "nargs": "+", "metavar": option.metavar}
        else:
            keywords |= {"choices": option.choices, "metavar": option.metavar or None}
            keywords["type"] = option.types[0] if len(option.types) == 1 else str
        short = [_SHORT[option.key]] if option.key in _SHORT else []
        group.add_argument(*short, option.flag, **keywords)


def add_output(parser: argparse.ArgumentParser, metavar: str, help: str) -> None:
    """-o and --force, for the commands that are not jobs."""
    parser.add_argument("-o", "--output", metavar=metavar, help=help)
    parser.add_argument("--force", action="store_true", help="replace it if it exists")


def given(arguments: argparse.Namespace) -> dict[str, Any]:
    """The options that were given."""
    job = {k: v for k, v in vars(arguments).items() if k in OPTIONS and v not in (None, [])}
    # In `--sigma 0.4 data.nc` the flag takes both words. A flag never mixes files with other
    # values, so files that follow such a value are inputs.
    for key, words in list(job.items()):
        if "inputs" not in job and OPTIONS[key].many and not file_of(words[0]):
            inputs = (i for i, word in enumerate(words) if os.path.isfile(word) or is_zarr(word))
            count = next(inputs, len(words))
            if words[count:]:
                job[key], job["inputs"] = words[:count], words[count:]
    return job
