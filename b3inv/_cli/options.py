"""The options of a reconstruction, described once: as flags, as TOML keys, and for checking."""

from typing import NamedTuple

from .._pipeline.settings import CHOICES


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
_NAME = (str, int)  # a column may be given by its number


def _companion(key: str, metavar: str, help: str) -> Option:
    types = (str, float) if key == "sigma" else _NAME
    return Option(key, types, metavar, help, many=True, names_files=True)


READING = (
    Option("variable", _NAME, "NAME", "the data's variable or column", many=True),
    Option("select", (str, dict), "AXIS=VALUE", "one entry of an extra axis", many=True),
    _companion("sigma", "S", "the noise: a number, a variable or files (default: estimated)"),
    _companion("mask", "M", "a variable, FILE or FILE:VARIABLE: positive where the data count"),
    _companion("weights", "W", "relative inverse variances, given like the mask"),
    Option("missing", (str, float), "V", "further values that mark missing data", many=True),
    Option("radii", (str, float), "R", "the vertical value of each map", many=True),
    _companion("imaginary", "B", "the second part of a pair, such as U or e2"),
    Option("spin", INTEGER, "S", "the pair's spin (default: 2 for HEALPix)"),
    Option("convention", TEXT, "C", "the pair's signs: healpix, iau or flip-first"),
    Option("longitude", _NAME, "NAME", "that axis or column, where its name does not tell"),
    Option("latitude", _NAME, "NAME", "likewise"),
    Option("vertical", _NAME, "NAME", "likewise"),
    Option("vertical_kind", TEXT, "KIND", "depth, height, radius, pressure or distance"),
    Option("vertical_units", TEXT, "U", "names the vertical units; values are not converted"),
    Option("angle_units", TEXT, "U", "degrees, radians, or hours for the longitude"),
    Option("delimiter", TEXT, "C", "of a table, where it cannot be told"),
    Option("decimal", TEXT, "C", "a table's decimal mark: . or ,"),
    Option("encoding", TEXT, "E", "a table's encoding"),
)
GRID = (
    Option("L", INTEGER, "L", "the angular band-limit"),
    Option("tau", NUMBER, "TAU", "the radial scale"),
    Option("alpha", INTEGER, "A", "0 or 2: the radial basis is orthonormal under r^A dr"),
)
BALL = (
    GRID[0],
    Option("P", INTEGER, "P", "the radial band-limit"),
    *GRID[1:],
    Option("origin", NUMBER, "V", "the vertical value at r = 0, where the basis is finest"),
    Option("direction", TEXT, "", "of the vertical value, as r grows"),
)
MODEL = (
    Option(
        "kernel",
        (str, dict),
        "K",
        "the data's blur: Gaussian widths such as l=20,p=10, or an array in an .npy or .npz file",
        names_files=True,
    ),
    Option("lensing", SWITCH, "", "the data are shear, and the field is the convergence"),
    Option("positive", SWITCH, "", "the field is not negative"),
    Option("background", TEXT, "", "take out the radial mean, and put it back; auto: if large"),
    Option("unmodelled", SWITCH, "", "treat structure beyond the band-limits as further noise"),
    Option("volume_weighted", SWITCH, "", "weight the data by their volumes, as the paper does"),
)
PRIOR = (
    Option("prior", TEXT, "", "auto takes the one that predicts withheld data better"),
    Option("strength", (float, str), "LAMBDA", "of the l1 prior: a number, auto or marginal"),
    Option("N", INTEGER, "N", "the wavelets' azimuthal band-limit; above 1 they are directional"),
    Option("B_l", NUMBER, "B", "the wavelets' angular dilation"),
    Option("B_p", NUMBER, "B", "their radial dilation"),
    Option("J_min_l", INTEGER, "J", "their first angular scale"),
    Option("J_min_p", INTEGER, "J", "their first radial scale"),
    Option("upsample", SWITCH, "", "sample every scale at full resolution"),
    Option("seed", INTEGER, "SEED", "picks the data that are withheld to choose the prior"),
)
SOLVER = (
    Option("method", TEXT, "", "by default, the fastest for the prior"),
    Option("tol", NUMBER, "T", "stop when h is within this fraction of its minimum"),
    Option("max_iterations", INTEGER, "COUNT", "stop here regardless, with a warning"),
    Option("threads", INTEGER, "COUNT", "by default, the CPU affinity and OMP_NUM_THREADS decide"),
)
CHECKPOINTS = (
    Option("resume", SWITCH, "", "keep a checkpoint, and go on from it if it exists"),
    Option("checkpoint", TEXT, "FILE", "keep it here (default: RESULT.nc.checkpoint)"),
    Option("checkpoint_every", NUMBER, "SECONDS", "and at SIGTERM or SIGINT (default: 600)"),
)
INPUTS = Option("inputs", TEXT, "FILE", "netCDF, HEALPix FITS, tables, .npy or .npz", True, True)
OUTPUT = (
    Option("output", TEXT, "RESULT.nc", "the result file"),
    Option("force", SWITCH, "", "replace it if it exists"),
)

GROUPS = {
    "output": OUTPUT,
    "reading the data": READING,
    "the ball (by default, chosen from the data)": BALL,
    "the model": MODEL,
    "the prior": PRIOR,
    "the solver": SOLVER,
    "checkpoints (any of these turns them on)": CHECKPOINTS,
}
OPTIONS = {option.key: option for group in ((INPUTS,), *GROUPS.values()) for option in group}
