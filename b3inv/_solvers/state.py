"""What a solver carries from one iteration to the next."""

from collections.abc import Mapping
from enum import Enum, auto
from typing import Any, ClassVar, NamedTuple

from flagpy._lowlevel import Frame


class Kind(Enum):
    """What a value is indexed by."""

    PLAIN = auto()  # nothing that a space divides
    VECTOR = auto()  # the space's columns, along the last axis
    BLOCKS = auto()  # the space's degrees, along the first
    DATA = auto()  # the likelihood's rows, along the first
    WAVELETS = auto()  # the samples of a frame


PLAIN, VECTOR, BLOCKS, DATA, WAVELETS = Kind


class Entry(NamedTuple):
    value: Any  # the owner's own array or number, not a copy
    kind: Kind
    frame: Frame | None = None  # of wavelet samples


class Stateful:
    """`carries` names every attribute that changes once it is made, or that depends on the start.

    Made anew for the same problem, and given this state, it goes on with the same bits.
    """

    carries: ClassVar[Mapping[str, Kind]] = {}

    def parts(self) -> Mapping[str, "Stateful"]:
        """Members with a state of their own."""
        return {}

    def state(self) -> dict[str, Entry]:
        state = {name: Entry(getattr(self, name), kind) for name, kind in self.carries.items()}
        for prefix, part in self.parts().items():
            state |= {f"{prefix}.{name}": entry for name, entry in part.state().items()}
        return state

    def restore(self, values: Mapping[str, Any]) -> None:
        """From the values of a `state`."""
        for name in self.carries:
            setattr(self, name, values[name])
        for prefix, part in self.parts().items():
            part.restore({name: values[f"{prefix}.{name}"] for name in part.state()})
