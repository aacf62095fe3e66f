"""Groups of data that share an offset."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..._base.errors import InputError
from ..._geometry.layouts.layout import Array
from ..._geometry.observations import Observations
from .source import Source


def labels_of(source: Source, names: Sequence[str]) -> dict[str, Array]:
    """Each datum's label under each term. It is empty, or NaN, where there is none.

    The name `none` turns off the terms that the reader adds.
    """
    added = {} if "none" in map(str.lower, names) else source.terms
    names = [name for name in names if name.lower() != "none"]
    if len(set(names)) < len(names):
        raise InputError("--terms names a column twice; keep one")
    find = source.labels or (lambda name, flag: source.companion((name,), flag).values.real)
    return {name: find(name, "--terms") for name in names} | added


def with_terms(observations: Observations, terms: dict[str, Array]) -> Observations:
    import pandas as pd

    if not terms:
        return observations
    seen, notes = observations.observed, list(observations.notes)
    codes, labels = np.full((len(terms), *seen.shape), -1, np.int32), []
    for own, (name, cells) in zip(codes, terms.items(), strict=True):
        column = pd.Series(np.broadcast_to(cells, seen.shape)[seen])
        own[seen], distinct = pd.factorize(column.where(column != ""))
        labels.append([each if isinstance(each, str) else f"{each:.15g}" for each in distinct])
        blank = np.count_nonzero(own[seen] < 0)
        if len(distinct) + blank == len(column):
            raise InputError(
                f"--terms: no two data have the same {name}, so its offsets would only be noise; "
                "name a column that groups them"
            )
        if blank:
            notes.append(f"{blank:,} datum(s) have no {name}, and so no offset for it")
    return replace(
        observations, term_names=list(terms), term_codes=codes, term_labels=labels, notes=(*notes,)
    )
