"""How results and checkpoints store what was learned: a flat record of arrays and plain values.

The names here are the format's. They stay as they are when the classes' fields are renamed.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .learned import Learned, LearnedNoise

# From the stored names to the fields.
_OF_THE_FIELD = {
    "settled": "settled",
    "spectrum": "spectrum",
    "amplitude": "amplitude",
    "covariance": "covariance",
    "of_mean": "of_mean",
    "offset_variances": "effect_variances",
    "tail_radii": "tail_radii",
    "tail": "tail",
    "roughness": "roughness",
    "unfitted": "unfitted",
    "bounds": "bounds",
    "parameters": "parameters",
    "gains": "gains",
    "tail_gain": "tail_gain",
    "is_precise": "is_precise",
    "is_uneven": "needs_coarse_space",
}
_OF_A_NOISE = {  # each follows `noise_K_`, for data set K
    "extra": "extra",
    "fitted_modes": "fitted_modes",
    "sound_variance": "sound_variance",
    "soundness": "inlier_probability",
}


def record_of(learned: Learned) -> dict[str, Any]:
    record = {stored: getattr(learned, name) for stored, name in _OF_THE_FIELD.items()}
    for k, noise in enumerate(learned.noises):
        record |= {
            f"noise_{k}_{stored}": getattr(noise, name) for stored, name in _OF_A_NOISE.items()
        }
    return record | {"datasets": len(learned.noises)}


def learned_from(record: Mapping[str, Any]) -> Learned:
    """Reads a record of any format. A name that it lacks has its default."""
    if "datasets" not in record:
        record = _from_formats_1_and_2(record)
    noises = (
        LearnedNoise(
            **{name: record[f"noise_{k}_{stored}"] for stored, name in _OF_A_NOISE.items()}
        )
        for k in range(record["datasets"])
    )
    fields = {name: record[stored] for stored, name in _OF_THE_FIELD.items() if stored in record}
    return Learned(tuple(noises), **fields)


def _from_formats_1_and_2(old: Mapping[str, Any]) -> dict[str, Any]:
    """They had one data set, and kept the terms' variances apart from the other parameters."""
    record = {**old, "datasets": 1}
    sound, inlier_probability = old.get("own_variance"), old.get("soundness")
    if sound is not None and old.get("shared_variance") is not None:
        sound = sound + old["shared_variance"]
    record |= {
        "noise_0_extra": old["extra_variance"],
        "noise_0_fitted_modes": old["fitted_modes"],
        "noise_0_sound_variance": sound
        if inlier_probability is None
        else sound * inlier_probability,
        "noise_0_soundness": inlier_probability,
    }
    if old.get("is_unmodelled"):
        record |= {"tail_radii": np.zeros(1), "tail": np.full(1, old["extra_variance"])}
    if old.get("parameters") is not None and old.get("offset_variances") is not None:
        record["parameters"] = np.r_[old["parameters"], np.log(old["offset_variances"])]
    return record
