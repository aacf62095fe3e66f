"""The options of a reconstruction, described once: as flags, as TOML keys, and for checking."""

from .._api.settings import OF_A_MEASUREMENT
from .option import INTEGER, NUMBER, SWITCH, TEXT, Option
from .reading_options import GRID, INTEGRALS, READING

BALL = (
    GRID[0],
    Option("P", INTEGER, "P", "the radial band-limit"),
    *GRID[1:],
    Option("origin", NUMBER, "V", "the vertical value at r = 0, where the basis is finest"),
    Option("direction", TEXT, "", "of the vertical value, as r grows"),
    Option(
        "max_modes",
        INTEGER,
        "COUNT",
        "the most P L² to choose (default: 250000; paths, 36000)",
    ),
    Option("spread", SWITCH, "", "stretch a region over the sphere, to resolve its detail"),
)
MODEL = (
    Option(
        "kernel",
        (str, dict),
        "K",
        "the data's blur: Gaussian widths such as l=20,p=10, or an array in an .npy or .npz file",
        names_files=True,
    ),
    Option("operator", TEXT, "", "what the data measure; by default sensing, the field itself"),
    Option("lensing", SWITCH, "", "the data are shear, and the field is the convergence"),
    Option(
        "cosmology",
        TEXT,
        "C",
        "for --source-redshifts: a name, H0=70,Om0=0.3, or a file (default: Planck18)",
        names_files=True,
    ),
    Option("positive", SWITCH, "", "the field is not negative; it also tries --lognormal"),
    Option("lognormal", SWITCH, "", "the field is a density, whose logarithm has the prior"),
    Option(
        "mean",
        (float, str),
        "M",
        "what you know of the field's mean: a number, or FILE[:VARIABLE] with a profile or a model",
        names_files=True,
    ),
    Option(
        "background", TEXT, "", "estimate the rest of the mean, as a profile along the vertical"
    ),
    Option("unmodelled", SWITCH, "", "treat structure beyond the band-limits as further noise"),
    Option("robust", SWITCH, "", "some data may be wild: find them, and leave them out"),
    Option("volume_weighted", SWITCH, "", "weight the data by their volumes, as the paper does"),
)
PRIOR = (
    Option("prior", TEXT, "", "auto takes the one that the data favour; local varies by place"),
    Option("strength", (float, str), "LAMBDA", "of a sparse prior: a number, auto or marginal"),
    Option("constrained", SWITCH, "", "the sparsest field whose misfit is within the noise"),
    Option(
        "deviation", (float, str), "D", "the field's, if you know it: D, or V=D,V=D... by level"
    ),
    Option(
        "lengths",
        (float, str),
        "DEGREES[,THICKNESS]",
        "its correlation lengths; either may be auto",
    ),
    Option("N", INTEGER, "N", "the wavelets' azimuthal band-limit; above 1 they are directional"),
    Option("B_l", NUMBER, "B", "the wavelets' angular dilation"),
    Option("B_p", NUMBER, "B", "their radial dilation"),
    Option("J_min_l", INTEGER, "J", "their first angular scale"),
    Option("J_min_p", INTEGER, "J", "their first radial scale"),
    Option("upsample", SWITCH, "", "sample every scale at full resolution"),
    Option("seed", INTEGER, "SEED", "picks the data that are withheld"),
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
    Option("checkpoint_every", NUMBER, "SECONDS", "and when a signal stops it (default: 600)"),
    Option("time_limit", (float, str), "TIME", "stop within this: seconds, or [DAYS-]H:MM:SS"),
)
INPUTS = Option("inputs", TEXT, "FILE", "netCDF, HEALPix FITS, tables, .npy or .npz", True, True)
OUTPUT = (
    Option("output", TEXT, "RESULT.nc", "the result file"),
    Option("errors", SWITCH, "", "make the error map, and check it on withheld data"),
    Option("force", SWITCH, "", "replace it if it exists"),
)

GROUPS = {
    "output": OUTPUT,
    "reading the data": READING,
    "integrals of the field": INTEGRALS,
    "the ball (by default, chosen from the data)": BALL,
    "the model": MODEL,
    "the prior": PRIOR,
    "the solver": SOLVER,
    "checkpoints (any of these turns them on)": CHECKPOINTS,
}
# Only a job file can give this one, so it has no flag.
DATA = Option("data", (dict,), "", "a table of options for each data set", True, True)
OPTIONS = {option.key: option for group in ((INPUTS, DATA), *GROUPS.values()) for option in group}
OF_A_DATASET = {option.key for option in (INPUTS, *READING, *INTEGRALS)} | OF_A_MEASUREMENT
