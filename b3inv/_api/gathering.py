"""From what `reconstruct` was given to its data sets, read and ready to join, and its settings."""

import dataclasses
import inspect
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from .._files.readers import read
from .._geometry.observations import Observations
from .joining import Input, joinable
from .kernel import with_kernel
from .settings import OF_A_MEASUREMENT, Settings

READING = frozenset(inspect.signature(read).parameters) - {"sources"}
SOLVING = frozenset(field.name for field in dataclasses.fields(Settings))
# The flags that say what the data measure, each with its operator.
_IMPLIED = {
    "rays": "paths",
    "surface_waves": "paths",
    "sightlines": "sightlines",
    "source_redshifts": "mass",
}


class Gathered(NamedTuple):
    inputs: list[Input]
    settings: Settings
    reading: dict[str, Any]  # the options with which the data were read


def gathered(data: Any, options: Mapping[str, Any]) -> Gathered:
    """A list of paths is one data set. A list that has read data or dicts in it is several."""
    if not isinstance(data, list | tuple) or not any(
        isinstance(each, Observations | Mapping) for each in data
    ):
        return _one(data, options)
    entries = [dict(each) if isinstance(each, Mapping) else {"inputs": each} for each in data]
    names = _names(entries)
    sets = [_of_entry(*each, options) for each in zip(entries, names, strict=True)]
    if len(sets) == 1:
        return sets[0]
    if options.get("lensing") and not any(each.settings.lensing for each in sets):
        raise ValueError("--lensing needs shear: a pair of spin 2, given with --imaginary")
    inputs = [each.inputs[0] for each in sets]
    every = joinable([each.observations for each in inputs], names)
    # The field's settings are the same in all, but for the band-limits that a kernel's shape sets.
    sized = next((each for each in sets if each.settings.L or each.settings.P), sets[0]).settings
    cosmology = options.get("cosmology")
    if cosmology is not None and not any(each.operator == "mass" for each in every):
        raise ValueError("--cosmology is for lensing in depth: give --source-redshifts too")
    settings = dataclasses.replace(
        sized,
        kernel=None,
        operator=None if cosmology is None else "mass",
        lensing=False,
        sightlines=False,
        cosmology=cosmology,
    )
    return Gathered(
        [Input(*each) for each in zip(every, names, (e.kernel for e in inputs), strict=True)],
        settings,
        {"data": [{"name": name, **each.reading} for name, each in zip(names, sets, strict=True)]},
    )


def _one(data: Any, options: Mapping[str, Any]) -> Gathered:
    solving = with_kernel({key: options[key] for key in options.keys() & SOLVING})
    implied = _implied(data, options)
    if implied and solving.get("operator") not in (None, implied):
        raise ValueError(f"these data need --operator {implied}: leave that flag out")
    solving["operator"] = solving.get("operator") or implied
    settings = Settings(**solving)
    reading = {key: options[key] for key in sorted(options.keys() & READING)}
    if not isinstance(data, Observations):
        observations = read(data, **reading)
        reading["inputs"] = data
    elif late := sorted(reading.keys() - SOLVING):
        raise TypeError(f"these data are already read: give {', '.join(late)} to b3inv.read")
    else:
        observations = data
    if settings.operator_name != "sensing":
        observations = dataclasses.replace(observations, operator=settings.operator_name)
    return Gathered([Input(observations, observations.name, settings.kernel)], settings, reading)


def _implied(data: Any, options: Mapping[str, Any]) -> str | None:
    if isinstance(data, Observations):
        return data.operator
    return next((name for key, name in _IMPLIED.items() if options.get(key)), None)


def _of_entry(entry: Mapping[str, Any], name: str, shared: Mapping[str, Any]) -> Gathered:
    """Reads one of several data sets. The `shared` options hold where it has none of its own."""
    own = {key: value for key, value in entry.items() if key not in ("name", "inputs")}
    if unknown := sorted(own.keys() - (READING - {"L", "tau", "alpha"}) - OF_A_MEASUREMENT):
        where = "the field: give it beside the data sets" if unknown[0] in SOLVING else "a data set"
        verb = "is" if unknown[0] in SOLVING else "is not"
        raise TypeError(f"{unknown[0]!r}, in the data set {name}, {verb} an option of {where}")
    if (data := entry.get("inputs")) is None:
        raise ValueError(f"the data set {name} has no files: give its inputs")
    options = {**shared, **own}
    if _implied(data, options) != "mass":
        options.pop("cosmology", None)
    found = _one(data, options | {"lensing": own.get("lensing", False)})
    observations = found.inputs[0].observations
    # Beside the data sets, `lensing` speaks of those that can be shear.
    if options.get("lensing") and observations.spin == 2 and observations.operator is None:
        solving = {key: options[key] for key in options.keys() & SOLVING}
        return _one(observations, solving)._replace(reading=found.reading)
    return found


def _names(entries: Sequence[Mapping[str, Any]]) -> list[str]:
    """Returns each set's given name, or else that of its first file or its variable, numbered if
    others have it too."""
    given = [entry["name"] for entry in entries if "name" in entry]
    for name in given:
        if not isinstance(name, str) or not name.strip() or given.count(name) > 1:
            raise ValueError(f"each data set needs a name of its own, in text, and not {name!r}")
    found = [entry.get("name") or _default_name(entry.get("inputs")) for entry in entries]
    return [
        name if "name" in entry or found.count(name) == 1 else f"{name} {number}"
        for number, (name, entry) in enumerate(zip(found, entries, strict=True), 1)
    ]


def _default_name(data: Any) -> str:
    first = data[0] if isinstance(data, list | tuple) and data else data
    if isinstance(first, str | os.PathLike):
        return Path(os.fspath(first).removesuffix(".gz")).stem
    return str(getattr(first, "name", None) or "data")
