"""Stands for a user's own operator in a result that was loaded, since a file holds no code."""

from typing import Any, NoReturn, Self

from flagpy import Ball
from flagpy._lowlevel import ComplexArray, Samples, Shape

from .._geometry.evaluators import At
from .._geometry.origin import Origin
from .operator import Operator


class AbsentOperator(Operator):
    def __init__(self, ball: Ball, at: At, kind: str, shape: Shape, real: bool) -> None:
        self._kind, self._shape, self._real = kind, tuple(shape), real
        super().__init__(ball, at=at)

    @classmethod
    def standing_for(cls, phi: Operator, real: bool) -> "AbsentOperator":
        if isinstance(phi, AbsentOperator):
            return phi
        return cls(phi.ball, phi.at, type(phi).__name__, phi.shape, real)

    @property
    def data_places(self) -> None:
        return None

    @property
    def shape(self) -> Shape:
        return self._shape

    def predict(self, flmp: ComplexArray, real: bool) -> Samples:
        self._refuse()

    def pull(self, values: Samples) -> ComplexArray:
        self._refuse()

    def field_is_real(self, data_are_real: bool) -> bool:
        return self._real

    def to_record(self) -> dict[str, Any]:
        return {"class": self._kind, "shape": list(self._shape), "real": self._real}

    @classmethod
    def from_record(cls, ball: Ball, origin: Origin, record: dict[str, Any]) -> Self:
        return cls(
            ball, origin.field_places(ball), record["class"], record["shape"], record["real"]
        )

    def _refuse(self) -> NoReturn:
        raise ValueError(
            f"this needs the result's {self._kind}, which a file cannot hold: make the Problem "
            "again, and solve it with start=this result"
        )
