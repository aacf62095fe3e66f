"""An order for the rows of a sparse kernel, in which neighbours touch nearly the same nodes."""

import numpy as np

from flagpy._lowlevel import RealArray, Samples

_WINDOW, _ROUNDS = 8, 4  # rows on each side among which a partner is sought, and how often


def paired_order(places: RealArray, kinds: Samples) -> Samples:
    """Returns the rows along Morton's curve through `places` [row, coordinate], kind by kind.

    Rows 2k and 2k + 1 are each other's nearest, as far as a few rounds of matching find them.
    """
    order = np.lexsort((_morton_keys(places), kinds))
    placed = np.c_[places, kinds * np.ptp(places)][order]
    free, pairs = np.arange(len(order)), []
    for _ in range(_ROUNDS):
        own, nearest = np.arange(len(free)), _nearest(placed[free])
        is_mutual = (nearest[nearest] == own) & (nearest != own)
        firsts = is_mutual & (own < nearest)
        pairs.append(np.c_[free[firsts], free[nearest[firsts]]])
        free = free[~is_mutual]
    even = len(free) // 2 * 2
    every = np.concatenate([*pairs, free[:even].reshape(-1, 2)])
    return order[np.r_[every[np.argsort(every[:, 0])].ravel(), free[even:]]]


def _morton_keys(places: RealArray) -> Samples:
    bits, least = 62 // places.shape[1], places.min(axis=0)
    size = float((places - least).max()) or 1.0
    cells = ((places - least) * ((2**bits - 1) / size)).astype(np.int64)
    values, count = np.arange(2**bits), places.shape[1]
    spread = np.sum([(values >> bit & 1) << bit * count for bit in range(bits)], axis=0)
    return np.asarray(spread[cells] @ (1 << np.arange(count)))


def _nearest(places: RealArray) -> Samples:
    """Returns each row's nearest within the window. A lone row has itself."""
    own = np.arange(len(places))
    least, nearest = np.full(len(places), np.inf), own.copy()
    for step in range(1, min(_WINDOW + 1, len(places))):
        apart = places[step:] - places[:-step]
        squares = np.einsum("ij,ij->i", apart, apart)
        before, after = slice(None, -step), slice(step, None)
        for these, those in ((before, after), (after, before)):
            np.copyto(nearest[these], own[those], where=squares < least[these])
            np.minimum(least[these], squares, out=least[these])
    return nearest
