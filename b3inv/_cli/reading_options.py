"""The options that say how to read the data."""

from .option import INTEGER, NUMBER, SWITCH, TEXT, Option

_NAME = (str, int)  # a column may be given by its number


def _companion(key: str, metavar: str, help: str) -> Option:
    types = (str, float) if key == "sigma" else _NAME
    return Option(key, types, metavar, help, many=True, names_files=True)


READING = (
    Option("variable", _NAME, "NAME", "the data's variable, GROUP/VARIABLE or column", many=True),
    Option(
        "select", (str, dict), "AXIS=VALUE", "one entry of an extra axis, or table=NAME", many=True
    ),
    _companion("sigma", "S", "the noise: a number, a variable or files (default: estimated)"),
    _companion("mask", "M", "a variable, FILE or FILE:VARIABLE: positive where the data count"),
    _companion("weights", "W", "relative inverse variances, given like the mask"),
    Option(
        "counts", SWITCH, "", "each row is an object, or a grid has counts; --mask is completeness"
    ),
    Option("terms", _NAME, "NAME", "columns whose groups each share an offset, or none", many=True),
    Option("covariates", _NAME, "COLUMN", "numbers or dates that the data depend on", many=True),
    Option(
        "quality",
        _NAME,
        "FLAG",
        "the quality flags to accept, or all (default: the good)",
        many=True,
    ),
    Option("missing", (str, float), "V", "further values that mark missing data", many=True),
    Option("radii", (str, float), "R", "the vertical value of each map", many=True),
    _companion("imaginary", "B", "the second part of a pair, such as U or e2"),
    Option("spin", INTEGER, "S", "the pair's spin (default: 2 for HEALPix)"),
    Option("convention", TEXT, "C", "the pair's signs: healpix, iau, flip-first or east-north"),
    Option("longitude", _NAME, "NAME", "that axis or column, where its name does not tell"),
    Option("latitude", _NAME, "NAME", "likewise"),
    Option("vertical", _NAME, "NAME", "likewise"),
    Option("vertical_kind", TEXT, "KIND", "depth, height, radius, pressure or distance"),
    Option("vertical_units", TEXT, "U", "names the vertical units; values are not converted"),
    Option("angle_units", TEXT, "U", "degrees, radians, or hours for the longitude"),
    Option("axes", TEXT, "X,Y,Z", "a volume's axes or columns, where their names do not tell"),
    Option(
        "centre", (str, float), "X,Y,Z", "of the ball in a volume (default: its middle)", many=True
    ),
    Option("delimiter", TEXT, "C", "of a table, where it cannot be told"),
    Option("decimal", TEXT, "C", "a table's decimal mark: . or ,"),
    Option("encoding", TEXT, "E", "a table's encoding"),
)
INTEGRALS = (
    Option("rays", _NAME, "PHASE", "travel times of P, S, Pn, pP, SKS, ScS-S, P,S...; or a column"),
    Option("model", TEXT, "FILE", "the layered speeds: a table, .tvel or .nd", names_files=True),
    Option("surface_waves", SWITCH, "", "speeds, delays or means along great circles"),
    Option("speed", (str, float), "C", "their phase speed in km/s, or a column"),
    Option("depth_kernels", TEXT, "FILE", "their sensitivity for each period", names_files=True),
    Option("event", TEXT, "LAT,LON,DEPTH", "the source's columns, where their names do not tell"),
    Option("station", TEXT, "LAT,LON", "likewise"),
    Option("corrections", _NAME, "COLUMN", "seconds to take off, as for the crust", many=True),
    Option("geographic", SWITCH, "", "the paths' latitudes are (default: as the times tell)"),
    Option("relocate", SWITCH, "", "locate the sources too (default: for regional events' terms)"),
    Option("sightlines", SWITCH, "", "each value is the integral out to its row's distance"),
    Option(
        "distance_error", _NAME, "E", "a column, two of percentiles, or a percentage", many=True
    ),
    Option(
        "source_redshifts",
        _NAME,
        "NZ",
        "lensing in depth: a file of each bin's distribution, or a column of redshifts",
        names_files=True,
    ),
    Option(
        "bins", (str, float), "BIN", "those of that file which the maps show, from 1", many=True
    ),
)
GRID = (
    Option("L", INTEGER, "L", "the angular band-limit"),
    Option("tau", NUMBER, "TAU", "the radial scale"),
    Option("alpha", INTEGER, "A", "0 or 2: the radial basis is orthonormal under r^A dr"),
)
