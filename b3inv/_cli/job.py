"""One reconstruction, from a plain dict of the options' keys to a result file."""

import difflib
import os
import time
import tomllib
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._base.output import PathLike, check_output, file_of, files_among
from .._base.text import wide_encoding
from .option import Option
from .options import OF_A_DATASET, OPTIONS

if TYPE_CHECKING:
    from .._api.problem import Result
    from .._ranks.team import Team
    from .._solvers.driver import Callback

Job = dict[str, Any]
_KINDS = {str: "text", int: "an integer", float: "a number", bool: "true or false", dict: "a table"}


def run_job(
    job: Mapping[str, Any],
    callback: "Callback | None" = None,
    tell: Callable[[str], None] = lambda line: None,
    team: "Team | None" = None,
) -> "Result":
    """Checks the job and its output, then reads, solves and writes.

    `tell` gets the report. The caller shows `result.warnings`, which are not raised.
    """
    from .._ranks.team import ALONE

    began, team = time.perf_counter(), team or ALONE
    options = checked(job)
    if not (options.get("inputs") or options.get("data")):
        raise ValueError("no input is given: name the data's files before the flags")
    if not options.get("output"):
        raise ValueError("no output is given: name the result file with -o RESULT.nc")
    sources = files_among(value for key, value in options.items() if OPTIONS[key].names_files)
    inputs, output = take_data(options), options.pop("output")
    force = options.pop("force", False)
    team.lead(lambda: check_output(output, force, sources))
    if options.get("resume") or options.keys() & {"checkpoint_every", "time_limit"}:
        options.setdefault("checkpoint", output + ".checkpoint")
    checkpoint = os.path.expanduser(options.get("checkpoint", ""))
    if os.path.realpath(checkpoint) == os.path.realpath(os.path.expanduser(output)):
        raise ValueError("the checkpoint is also the output: choose another name")

    from .._api.reconstruct import reconstruct
    from .._base.errors import FitWarning
    from .report import outcome

    with warnings.catch_warnings(action="ignore", category=FitWarning):
        result = reconstruct(inputs, callback=callback, tell=tell, communicator=team, **options)
    team.lead(lambda: result.save(output, force=force))
    if checkpoint and result.converged and team.leads:
        Path(checkpoint).unlink(missing_ok=True)
    for line in outcome(result):
        tell(line)
    tell(f"wrote: {output}, after {time.perf_counter() - began:.1f} s")
    return result


def take_data(options: Job) -> list[Any]:
    """Removes a checked job's data from it, and returns them as `reconstruct` takes them."""
    return options.pop("data", None) or options.pop("inputs")


def checked(job: Mapping[str, Any]) -> Job:
    """The job with its keys in one spelling, and each value of its option's type."""
    clean: Job = {}
    for written, value in job.items():
        if (key := written.replace("-", "_")) not in OPTIONS:
            close = [each for each in OPTIONS if each.lower() == key.lower()]
            close = close or difflib.get_close_matches(key, OPTIONS, 1)
            hint = f"did you mean {close[0]!r}?" if close else "see `b3inv reconstruct --help`"
            raise ValueError(f"{written!r} is not an option; {hint}")
        if key in clean:
            raise ValueError(f"{written!r} is given twice: keep one")
        option = OPTIONS[key]
        if key == "data":
            clean[key] = _datasets(value)
        elif option.many and not isinstance(value, dict):
            values = value if isinstance(value, list | tuple) else [value]
            clean[key] = [_typed(option, each) for each in values]
        else:
            clean[key] = _typed(option, value)
    if clean.get("inputs") and "data" in clean:
        raise ValueError("give inputs or [[data]], not both: move the files into a [[data]]")
    return clean


def _datasets(tables: Any) -> list[Job]:
    if not (tables and isinstance(tables, list) and all(isinstance(t, dict) for t in tables)):
        raise ValueError("start each data set with a line [[data]]")
    found = []
    for number, table in enumerate(tables, 1):
        try:
            own = checked({key: value for key, value in table.items() if key != "name"})
            if misplaced := sorted(own.keys() - OF_A_DATASET):
                raise ValueError(
                    f"{misplaced[0]} is an option of the field: move it above the first [[data]]"
                )
            if not own.get("inputs"):
                raise ValueError("no input is given: set inputs")
        except ValueError as error:
            raise ValueError(f"data set {number}: {error}") from None
        found.append(own | {key: table[key] for key in table.keys() & {"name"}})
    return found


def read_toml(path: PathLike) -> dict[str, Any]:
    raw = Path(path).expanduser().read_bytes()
    try:
        text = raw.decode(wide_encoding(raw) or "utf-8").removeprefix("\ufeff")
        return tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise ValueError(
            f"{path} is neither UTF-8 nor UTF-16, from line {line}: save it as UTF-8"
        ) from None
    except tomllib.TOMLDecodeError as error:
        raise ValueError(f"{path} is not valid TOML: {error}") from None


def read_config(path: PathLike) -> Job:
    table = read_toml(path)
    try:
        return anchored(checked(table), Path(path).expanduser().parent)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def anchored(job: Job, folder: Path) -> Job:
    """A checked job, with its relative paths taken from `folder`."""

    def moved(key: str, value: Any) -> Any:
        if isinstance(value, list):
            return [moved(key, each) for each in value]
        if key == "data":
            return anchored(value, folder)
        if not isinstance(value, str) or key == "name":
            return value
        path = str(folder / os.path.expanduser(value))
        is_path = key in ("inputs", "output", "checkpoint") or (
            OPTIONS[key].names_files and file_of(path)
        )
        return path if is_path else value

    return {key: moved(key, value) for key, value in job.items()}


def _typed(option: Option, value: Any) -> Any:
    value = os.fspath(value) if isinstance(value, os.PathLike) else value
    if type(value) is int and float in option.types:
        value = float(value)
    if type(value) not in option.types:
        wanted = " or ".join(_KINDS[kind] for kind in option.types)
        raise ValueError(f"{option.key} must be {wanted}, not {value!r}")
    if option.choices and value not in option.choices:
        raise ValueError(f"{option.key} must be one of {', '.join(option.choices)}, not {value!r}")
    if option.key == "strength" and value not in ("auto", "marginal"):
        try:
            return float(value)
        except ValueError:
            raise ValueError(
                f"strength must be a number, auto or marginal, not {value!r}"
            ) from None
    return value
