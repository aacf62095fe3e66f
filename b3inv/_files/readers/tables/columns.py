"""The data's column, and those that go with it, in tables whose rows follow one another."""

import contextlib
import re
from collections.abc import Collection, Sequence

import numpy as np

from ...._base.errors import InputError
from ...._geometry.layouts.layout import Array, Layout
from .. import covariates
from ..alike import in_first_units
from ..files import listing
from ..quality import flags_among, is_flag
from ..source import Options, Source, Variable, only_variable, without_missing
from ..times import EPOCH
from .errors import deviation_columns, deviations_between, is_error, is_one_error, percentiles_round
from .indicators import indicator_of
from .table import COUNTER, Table

_DATED = r".*(date|time|year|epoch|jd|juld).*"
_LONG_TABLE = 20_000


def named_columns(table: Table, options: Options) -> set[int]:
    found = set()
    for name in (*options.variable, *options.companions):
        # The flag that gave a wrong name reports it later.
        with contextlib.suppress(InputError):
            found.add(table.find(name, ""))
    return found


class DataColumns:
    """`taken` has each table's columns that have other uses. Among several candidates, one whose
    name matches `usual` is the data. If that is known to be in units like `like`, a suffix of its
    name may give them, as in residual_ms."""

    def __init__(
        self,
        tables: Sequence[Table],
        taken: Sequence[Collection[int]],
        options: Options,
        notes: list[str],
        usual: str = "value",
        like: str = "",
    ) -> None:
        self._like = like
        self._tables, self._options, self._notes = tables, options, notes
        self._free = [
            [i for i in range(len(table.names)) if i not in {*own, *named_columns(table, options)}]
            for table, own in zip(tables, taken, strict=True)
        ]
        self._columns = [
            self._data_column(*pair, usual) for pair in zip(tables, self._free, strict=True)
        ]
        self.name = tables[0].names[self._columns[0]]
        for table, column in zip(tables, self._columns, strict=True):
            if table.names[column].casefold() != self.name.casefold():
                raise InputError(
                    f"{table} and {tables[0]} differ in their data, {table.names[column]} and "
                    f"{self.name}; read one at a time"
                )
        self.data = self._gathered(self._columns, "--variable", like)

    def source(self, layout: Layout, keep: Array, frame: str = "") -> Source:
        """Of the rows that are kept."""

        def companion(wanted: tuple[str, ...], flag: str) -> Variable:
            found = self.beside(wanted, flag, self._like if flag == "--sigma" else "")
            return found._replace(values=found.values[keep])

        data = self.data._replace(values=self.data.values[keep])
        source = Source(layout, data, self.name, self._notes, companion, {}, frame)
        source.labels = lambda name, flag: self.labels(name, flag)[keep]

        def covariate(name: str) -> Variable:
            found = self._covariate(name)
            return found._replace(values=found.values[keep])

        source.covariate = covariate
        table = self._tables[0]
        graded = [name for i, name in enumerate(table.names) if i not in self._free[0]]
        source.flags = flags_among(
            dict(zip(table.names, table.attrs, strict=True)), [self.name, *graded]
        )
        self._notes += covariates.unused_dates(self._dated(), self._options)
        sigmas = set(map(self._sigma_columns, self._tables, self._free, self._columns))
        if len(sigmas) > 1:
            self._notes.append(
                "the tables do not all have the same column of errors, so none is used"
            )
        elif sigma := sigmas.pop():
            source.defaults["sigma"] = sigma
        return source

    def beside(self, wanted: tuple[str, ...], flag: str, like: str = "") -> Variable:
        """One column; or, for an error, the deviation that two percentiles give, or the mean of
        an upper and a lower error."""
        if len(wanted) > 1 + (flag in ("--sigma", "--distance-error")):
            raise InputError(f"{flag} takes one column, not {listing(wanted)}")
        first, *second = (
            self._gathered([table.find(name, flag) for table in self._tables], flag, like)
            for name in wanted
        )
        if not second:
            return first
        if all(map(is_error, wanted)):
            return first._replace(values=(np.abs(first.values) + np.abs(second[0].values)) / 2)
        width = np.abs(second[0].values - first.values)
        return first._replace(values=width / deviations_between(wanted, flag))

    def labels(self, name: str, flag: str) -> Array:
        """A column's cells as text, which is empty where they are blank."""
        return np.concatenate([table.labels(table.find(name, flag)) for table in self._tables])

    def _dated(self) -> list[str]:
        """The first table's columns of dates. In a long table, only likely names are tried."""
        table = self._tables[0]
        likely = table.matching(_DATED if len(table) > _LONG_TABLE else ".*")
        return [
            table.names[i] for i in likely if i != self._columns[0] and table.dates(i) is not None
        ]

    def _covariate(self, name: str) -> Variable:
        columns = [table.find(name, covariates.FLAG) for table in self._tables]
        pairs = list(zip(self._tables, columns, strict=True))
        dates = [table.dates(column, self._options.missing) for table, column in pairs]
        if len(dated := [each for each in dates if each is not None]) == len(dates):
            return Variable(np.concatenate(dated), EPOCH, name)
        if dated:
            raise InputError(f"{covariates.FLAG}: {name} holds dates in only some of the tables")
        for table, column in pairs:
            if word := table.first_word(column):
                raise covariates.refusal_of_text(name, word)
        return self._gathered(columns, covariates.FLAG)

    def _gathered(self, columns: list[int], flag: str, like: str = "") -> Variable:
        parts = []
        for table, column in zip(self._tables, columns, strict=True):
            title = table.names[column]
            missing = () if flag == "--quality" else self._options.missing
            values = without_missing(table.numbers(column), missing, title, self._notes)
            where = title if len(self._tables) == 1 else f"{title} of {table}"
            parts.append(
                Variable(values, table.units(column, like), where, attrs=table.attrs[column])
            )
        return parts[0]._replace(values=np.concatenate(in_first_units(parts, flag, self._notes)))

    def _data_column(self, table: Table, free: list[int], usual: str) -> int:
        if wanted := self._options.one_variable():
            return table.find(wanted, "--variable")
        names = [table.names[column] for column in free if table.is_numeric(column)]
        data = [name for name in names if not (is_error(name) or is_flag(name))] or names
        data = [name for name in data if not COUNTER.fullmatch(name.lower())] or data
        if self._options.sightlines:
            data = [name for name in data if not indicator_of(name, {})] or data
            bounds = {
                bound for name in table.names for bound in percentiles_round(name, table.names)
            }
            data = [name for name in data if name not in bounds] or data
        data = [name for name in data if re.fullmatch(usual, name.lower())] or data
        return table.find(only_variable(data, table), "--variable")

    def _sigma_columns(self, table: Table, free: list[int], data: int) -> tuple[str, ...]:
        name, others = table.names[data], [table.names[column] for column in free]
        sigmas = deviation_columns(name, others, like=self._like)
        if is_one_error(sigmas):
            return (*sigmas,)
        if sigmas:
            self._notes.append(f"any of {listing(sigmas)} could be the noise; choose with --sigma")
        return percentiles_round(name, others) if self._options.sightlines else ()
