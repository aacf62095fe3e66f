"""What an option is."""

from typing import NamedTuple

from .._api.settings import CHOICES


class Option(NamedTuple):
    """`key` is also the keyword of `b3inv.reconstruct`.

    `types` are those of one value. With `many`, a list of values is taken too. `names_files` says
    that a value may be a path, or FILE:VARIABLE.
    """

    key: str
    types: tuple[type, ...]
    metavar: str
    help: str
    many: bool = False
    names_files: bool = False

    @property
    def flag(self) -> str:
        return "--" + self.key.replace("_", "-")

    @property
    def choices(self) -> tuple[str, ...] | None:
        return CHOICES.get(self.key)


TEXT, INTEGER, NUMBER, SWITCH = (str,), (int,), (float,), (bool,)
