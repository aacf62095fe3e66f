"""From a manifest to its list of jobs, checked whole before any of them starts."""

import dataclasses
import glob
import itertools
import math
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from ..._api.settings import Settings
from ..._base.output import file_of, files_among
from ..job import anchored, checked, read_toml
from ..options import OPTIONS

SOLVING = frozenset(field.name for field in dataclasses.fields(Settings))
_OWN = {"name": str, "each": str | list, "sweep": dict, "realisations": int}
_OF_THE_RUN = {"force", "resume", "checkpoint_every"}
_MOST_JOBS = 1_000_000
_MOST_FAULTS_SHOWN = 10
_LEAST = {"L": 1, "P": 1, "N": 1, "max_iterations": 1, "threads": 1}
_LEAST |= {"seed": 0, "J_min_l": 0, "J_min_p": 0}
_ABOVE = {"tol": 0, "tau": 0, "strength": 0, "sigma": 0, "B_l": 1, "B_p": 1, "checkpoint_every": 0}


class Job(NamedTuple):
    name: str
    output: str
    options: dict[str, Any]  # of `b3inv reconstruct`
    swept: dict[str, Any]
    realisation: int | None

    @property
    def files(self) -> list[str]:
        return files_among(value for key, value in self.options.items() if OPTIONS[key].names_files)


class Manifest(NamedTuple):
    jobs: list[Job]
    folder: Path
    summary: Path


def read_manifest(path: str) -> Manifest:
    table, home = read_toml(path), Path(path).expanduser().absolute().parent
    entries = table.pop("job", [{}])
    if not (entries and isinstance(entries, list) and all(isinstance(e, dict) for e in entries)):
        raise ValueError(f"{path}: start each job with a line [[job]]")
    folder = table.pop("folder", Path(path).stem + "-results")
    summary = table.pop("summary", None)
    if not isinstance(folder, str) or not isinstance(summary, str | None):
        raise ValueError(f"{path}: folder and summary must be text")
    folder = home / os.path.expanduser(folder)
    summary = home / os.path.expanduser(summary or folder / "summary.csv")

    jobs: list[Job] = []
    faults: dict[str, str] = {}  # each fault once, with the first place that has it
    for number, entry in enumerate(entries, 1):
        place = f"job {number}: " if len(entries) > 1 else ""
        try:
            for job in _expanded(_respelled(table) | _respelled(entry), home, folder):
                jobs.append(job)
                faults = dict.fromkeys(_faults(job), place) | faults
        except ValueError as error:
            faults.setdefault(str(error), place)
    faults |= dict.fromkeys(_clashes(jobs, summary, path), "")
    if faults:
        lines = sorted(place + fault for fault, place in faults.items())
        if (more := len(lines) - _MOST_FAULTS_SHOWN) > 0:
            lines[_MOST_FAULTS_SHOWN:] = [f"and {more} more"]
        raise ValueError(f"{path}: {' | '.join(lines)}")
    return Manifest(jobs, folder, summary)


def _respelled(entry: dict[str, Any]) -> dict[str, Any]:
    return {
        key.replace("-", "_").replace("realiz", "realis"): value for key, value in entry.items()
    }


def _expanded(entry: dict[str, Any], home: Path, folder: Path) -> Iterator[Job]:
    own = {key: entry.pop(key) for key in _OWN if key in entry}
    for key, value in own.items():
        if not isinstance(value, _OWN[key]) or isinstance(value, bool) or not value:
            raise ValueError(f"{key} cannot be {value!r}; see `b3inv batch --help`")
    sweep, count = _respelled(own.get("sweep", {})), own.get("realisations")
    for key, values in sweep.items():
        if not (isinstance(values, list) and values):
            raise ValueError(f"sweep.{key} must be a list of values, not {values!r}")
    if "each" in own and ("inputs" in entry or "inputs" in sweep):
        raise ValueError("give each or inputs, not both")
    files = _matches(own["each"], home) if "each" in own else [""]
    if not 0 < (count or 1) * len(files) * math.prod(map(len, sweep.values())) <= _MOST_JOBS:
        raise ValueError(f"the count of jobs must be from 1 to {_MOST_JOBS:,}")

    for file, values in itertools.product(files, itertools.product(*sweep.values())):
        swept = dict(zip(sweep, values, strict=True))
        options = anchored(checked(entry | swept | ({"inputs": file} if file else {})), home)
        output = options.pop("output", None)
        inputs = options.get("data", [options])[0].get("inputs")
        stem = _stem(inputs[0]) if inputs else "simulation"
        words = [own["name"]] if "name" in own else [Path(output).stem] if output else []
        words += [stem] if file or not words else []
        words += [f"{key}={_label(value)}" for key, value in swept.items()]
        for number in [None] if count is None else range(1, count + 1):
            name = "_".join(words + ([] if number is None else [f"{number:04d}"]))
            safe = re.sub(r"[^\w.,=+-]|^[.-]", "_", name)
            yield Job(name, output or str(folder / f"{safe}.nc"), options, swept, number)


def _matches(patterns: str | list[Any], home: Path) -> list[str]:
    files: list[str] = []
    for pattern in [patterns] if isinstance(patterns, str) else map(str, patterns):
        found = glob.glob(os.path.expanduser(pattern), root_dir=home, recursive=True)
        if not (found := sorted(each for each in found if (home / each).is_file())):
            raise ValueError(f"each = {pattern!r} matches no file in {home}")
        files += found
    return list(dict.fromkeys(files))


def _stem(path: str) -> str:
    return Path(path.removesuffix(".gz")).stem


def _label(value: Any) -> str:
    if isinstance(value, dict):
        return ",".join(f"{key}={_label(each)}" for key, each in value.items())
    return ",".join(map(_label, value)) if isinstance(value, list) else str(value)


def _faults(job: Job) -> Iterator[str]:
    options = job.options
    Settings(**{key: options[key] for key in options.keys() & SOLVING})
    for key, given in (
        pair for each in (options, *options.get("data", ())) for pair in each.items()
    ):
        for value in given if isinstance(given, list) else [given]:
            if isinstance(value, int | float):
                if key in _LEAST and value < _LEAST[key]:
                    yield f"{key} must be at least {_LEAST[key]}, not {value}"
                if key in _ABOVE and not _ABOVE[key] < value < math.inf:
                    yield f"{key} must be finite and above {_ABOVE[key]}, not {value}"
            elif isinstance(value, str) and _must_be_a_file(key, value) and not file_of(value):
                yield f"{key}: there is no file {value}"
    if options.get("alpha", 0) not in (0, 2):
        yield f"alpha must be 0 or 2, not {options['alpha']}"
    if "checkpoint" in options:
        yield "a batch names its own checkpoints: set resume = true in place of checkpoint"
    if "time_limit" in options:
        yield "a time limit is the whole batch's: give --time-limit in place of time_limit"
    if len(os.fsencode(Path(job.output).name)) > 240:
        yield "a job's name is too long for a file: shorten it, or the values of its sweep"
    if "data" in options:
        if job.realisation is not None:
            yield "realisations are for one data set: give inputs in place of [[data]]"
    elif not options.get("inputs"):
        if job.realisation is None:
            yield "no data are given: set inputs, each or realisations"
        elif unused := sorted(
            options.keys() - (SOLVING - {"kernel", "lensing", "operator"}) - _OF_THE_RUN
        ):
            yield f"{unused[0]} needs inputs: without them, the paper's experiment is simulated"


def _must_be_a_file(key: str, value: str) -> bool:
    if key == "name":
        return False
    if key == "kernel":
        return "=" not in value
    looks_like_one = re.search(r"\.(nc4?|fits?|np[yz]|csv|txt|gz)(:|$)", value) is not None
    return key == "inputs" or (OPTIONS[key].names_files and looks_like_one)


def _clashes(jobs: list[Job], summary: Path, manifest: str) -> Iterator[str]:
    sources = {os.path.realpath(file) for job in jobs for file in job.files}
    sources.add(os.path.realpath(os.path.expanduser(manifest)))
    taken = set()
    for output in [str(summary), *(job.output for job in jobs)]:
        if (target := os.path.realpath(output)) in sources:
            yield f"the output {output} is also an input: choose another name or folder"
        elif target in taken:
            yield f"{output} would be written twice: give each job a name or output of its own"
        elif os.path.isdir(target):
            yield f"the output {output} is a folder: name it with the key folder"
        taken.add(target)
