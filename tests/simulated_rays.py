"""A small Earth, and tables of paths through it."""

import numpy as np
import pandas as pd

from b3inv._geometry.cells import angles_of, unit_vectors

MODEL = """depth,vp,vs
0,6,3.5
35,6.5,3.8
35,8,4.5
660,10.2,5.6
660,10.8,6
2891,13.7,7.3
2891,8,0
6371,11,0
"""


def paths(count, seed=0, degrees=(25, 95), events=150, stations=120):
    """Between places that are spread over the globe."""
    rng = np.random.default_rng(seed)
    places = rng.standard_normal((events + stations, 3))
    places /= np.linalg.norm(places, axis=1, keepdims=True)
    apart = np.degrees(np.arccos(np.clip(places[:events] @ places[events:].T, -1, 1)))
    pairs = np.argwhere((apart > degrees[0]) & (apart < degrees[1]))
    event, station = rng.permutation(pairs)[:count].T
    thetas, phis = np.degrees(angles_of(places))
    north, east = 90 - thetas, phis
    columns = {
        "evla": north[event],
        "evlo": east[event],
        "evdp": rng.uniform(0, 500, events)[event],
    }
    return (
        pd.DataFrame(columns | {"stla": north[events + station], "stlo": east[events + station]}),
        event,
        station,
    )


def ends_of(table):
    return unit_vectors(
        np.radians(90 - table[["evla", "stla"]].values.T),
        np.radians(table[["evlo", "stlo"]].values.T),
    )
