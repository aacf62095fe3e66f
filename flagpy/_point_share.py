"""One process's part of the work on points. The bits are those of a lone process.

A transform has three steps, and the processes exchange what lies between them:

    coefficients <-> the rings' series <-> the points' values, sorted <-> the data
                 by order m            by band of rings               by one process
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from flagpy._checks import ComplexArray, Samples, doubles
from flagpy._points import Points

# From an array for each process to the array from each, whose shapes are given.
Exchange: TypeAlias = Callable[[list[ComplexArray], list[tuple[int, ...]]], list[ComplexArray]]
_CACHE_LINE = 64


class PointShare:
    def __init__(
        self, points: Points, real: bool, part: int, parts: int, exchange: Exchange
    ) -> None:
        self._points, self._real, self._exchange = points, real, exchange
        self._part, self._parts = part, parts
        self._computes_real = real and points.ball.spin == 0
        self._dtype = np.float64 if self._computes_real else np.complex128
        self._layouts = {
            adjoint: [
                points.plan.layout(self._computes_real, adjoint, k, parts) for k in range(parts)
            ]
            for adjoint in (False, True)
        }
        sizes = self._layouts[False][0]
        rows, orders, stride = sizes["rows"], sizes["orders"], sizes["order_stride"]
        size = rows * sizes["row_stride"]
        room = np.zeros(size + _CACHE_LINE // 8)
        self._memory = room[-room.ctypes.data % _CACHE_LINE // 8 :][:size]
        by_row = self._memory.view(np.complex128).reshape(rows, -1)
        self._series = by_row[:, : orders * stride // 2].reshape(rows, orders, -1)
        m = np.arange(points.ball.L - orders, points.ball.L)
        self._orders = [np.flatnonzero(np.abs(m) % parts == k) for k in range(parts)]

    def values(self, flmp: ComplexArray) -> Samples:
        """At the points of this part's band."""
        self._points.plan.orders(*self._share(False), doubles(flmp), self._memory)
        self._regroup(adjoint=False)
        layout = self._layouts[False][self._part]
        values = np.empty(layout["point_end"] - layout["point_begin"], self._dtype)
        if values.size:
            self._points.plan.band(*self._share(False), self._memory, doubles(values))
        return values

    def data(self, values: list[Samples]) -> Samples:
        """From every part's `values`."""
        data = np.empty(self._points.size, self._dtype)
        whole = np.concatenate(values)
        self._points.plan.data(self._computes_real, False, doubles(whole), doubles(data))
        return np.ascontiguousarray(data.real) if self._real else data

    def data_adjoint(self, data: Samples) -> list[Samples]:
        """The values that each part needs for `values_adjoint`. Neighbours overlap."""
        whole, data = np.empty(self._points.count, self._dtype), np.asarray(data, self._dtype, "C")
        self._points.plan.data(self._computes_real, True, doubles(whole), doubles(data))
        return [whole[each["point_begin"] : each["point_end"]] for each in self._layouts[True]]

    def values_adjoint(self, values: Samples) -> ComplexArray:
        """The coefficients of this part's orders, among zeros."""
        values = values if values.size else np.zeros(1)
        self._points.plan.band(*self._share(True), self._memory, doubles(values))
        self._regroup(adjoint=True)
        flmp = np.empty(self._points.ball.coefficient_shape, np.complex128)
        self._points.plan.orders(*self._share(True), doubles(flmp), self._memory)
        return flmp

    def _share(self, adjoint: bool) -> tuple[bool, bool, int, int]:
        return self._computes_real, adjoint, self._part, self._parts

    def _regroup(self, adjoint: bool) -> None:
        """From this part's orders on all rings to all orders on its rings, or back."""
        rings = [slice(each["ring_begin"], each["ring_end"]) for each in self._layouts[adjoint]]
        own_orders = [(each, self._orders[self._part]) for each in rings]
        own_rings = [(rings[self._part], each) for each in self._orders]
        sent, received = (own_rings, own_orders) if adjoint else (own_orders, own_rings)
        sent[self._part] = received[self._part] = slice(0, 0), self._orders[0]  # already in place
        width = self._series.shape[2]
        shapes: list[tuple[int, ...]] = [(t.stop - t.start, len(m), width) for t, m in received]
        blocks = self._exchange([self._series[t].take(m, axis=1) for t, m in sent], shapes)
        for where, block in zip(received, blocks, strict=True):
            self._series[where] = block
