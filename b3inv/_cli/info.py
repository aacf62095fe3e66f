"""Describe an input as it is understood, or a result; or print the flags for building a C program
against the libraries in this package."""

import argparse

from .flags import add_flags, given
from .job import checked
from .reading_options import GRID, INTEGRALS, READING
from .terminal import say


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s FILE... [options]\n       %(prog)s [--cflags] [--libs]"
    parser.add_argument("inputs", nargs="*", metavar="FILE", help="data, or a result")
    parser.add_argument("--cflags", action="store_true", help="print the C compiler's flags")
    parser.add_argument("--libs", action="store_true", help="print the linker's flags")
    add_flags(parser, "reading the data", READING)
    add_flags(parser, "integrals of the field", INTEGRALS)
    add_flags(parser, "the grid of an .npy or .npz file", GRID)


def run(arguments: argparse.Namespace) -> None:
    options = checked(given(arguments))
    if arguments.cflags or arguments.libs:
        if options:
            raise ValueError("--cflags and --libs take no file and no other flag")
        from flagpy._lowlevel import c_flags

        print(c_flags(arguments.cflags, arguments.libs))
        return
    if not (paths := options.pop("inputs", None)):
        raise ValueError("give a file to describe, or --cflags or --libs")

    from .._api.problem import load
    from .._files.readers import read
    from .._files.results import is_result, load_extra
    from .report import description

    if options or not all(map(is_result, paths)):
        say(read(paths, **options).describe())
        return
    for path in paths:
        say("\n".join([f"result: {path}", *description(load(path))]))
        if extra := load_extra(path):
            say(f"extra: {', '.join(extra)}")
