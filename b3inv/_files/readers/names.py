"""What the names of coordinates, and their titles, say."""

import functools
import re
from collections.abc import Mapping
from typing import Any

from ..._base.units import size_in

Attrs = Mapping[Any, Any]

_COLATITUDE = r"colat|colatitude|theta"
# The longitude's and the latitude's names in each frame, under HEALPix's letter for it.
_FRAMES = {
    "": (
        r"[xw]?(lon|long|lng|longitude)s?|phi|navlon",
        rf"[xy]?(lat|latitude)s?|navlat|{_COLATITUDE}",
    ),
    "C": (r"ra|rajd?|rightascension|alpha", r"de|dec|decjd?|decl|declination|delta"),
    "G": (
        r"g(al|alactic)?(lon|long|longitude)s?|l|lii|gl",
        r"g(al|alactic)?(lat|latitude)s?|b|bii|gb",
    ),
    "E": (r"ecl(iptic)?(lon|longitude)", r"ecl(iptic)?(lat|latitude)"),
    "S": (
        r"sgl|s(uper)?g(al|alactic)?(lon|longitude)",
        r"sgb|s(uper)?g(al|alactic)?(lat|latitude)",
    ),
}
FRAME_NAMES = {"C": "equatorial", "G": "Galactic", "E": "ecliptic", "S": "supergalactic"}
_ANGLE_SUFFIX = (
    r"(j?2000|icrs)?(deg|degrees|dd|rad|radians|h|hr|hours|hms|dms)?([ensw]|east|west|north|south)?"
)
_KINDS = {
    "depth": r"depth[stuvw]?|dep",
    "height": r"heights?|altitude|alt|elevation|elev|hgt",
    "radius": r"radius|radii|r",
    "pressure": r"pressure|pres|press|plev|isobaric\w*",
    "distance": r"distance|dist|redshift|zspec|zphot|chi",
}
# The names of particular trades. They yield to those above.
_TRADE_KINDS = {
    "depth": r"deph|depsm|(sample|event|source|focal)depth",
    "pressure": r"ctdprs|ctdpres|prdm|presadjusted|seapressure",
    "distance": r"cz|cz(cmb|hel|helio)|z(cmb|hel|helio|obs|red|mean|true)|photoz|specz"
    r"|dist(ance)?(50|med|median|gspphot)|(comoving|luminosity)distance|rmed(geo|photogeo)"
    r"|(d|dist|distance)[kmg]?pc|rp?geo",
}
# These as often name the data, so they yield to any plainer name.
_SYMBOLS = ("alpha", "delta", "theta", "phi", "chi", "r", "l", "b")
_NOT_A_PLACE = re.compile(
    r"floor|bottom|bathymetry|mixed.layer|boundary.layer|thickness|error|uncertainty"
    r"|^surface.(air.pressure|altitude|pressure)|sea.surface.height|at.(mean.)?sea.level"
)
_SUFFIXES = [
    re.compile(r"(.+)[_ ](k?m)(?:[_/]|_per_)(s)"),
    re.compile(r"(.+)[_ /]([^_ /]+)"),
    re.compile(r"(?i)(d|r|dist|distance)([kmg]?pc)"),
]
_UNITS_IN_NAME = re.compile(r"(.+?)\s*[(\[]([^()\[\]]*)[)\]]")
_PHOTOMETRIC = re.compile(r"E\(\w+-\w+\)|A\([A-Z]\w?\)")  # E(B-V) and A(V) name bands, not units


def text_attr(attrs: Attrs, key: str) -> str:
    value = attrs.get(key, "")
    return (value.decode(errors="replace") if isinstance(value, bytes) else str(value)).strip(" \0")


def words(name: str) -> list[str]:
    return re.findall(r"[a-z0-9]+", name.lower())


def split_units(label: str) -> tuple[str, str]:
    """'depth (km)' is ('depth', 'km')."""
    is_whole = len(label) >= 200 or _PHOTOMETRIC.fullmatch(label)
    match = None if is_whole else _UNITS_IN_NAME.fullmatch(label)
    return (match[1], match[2].strip()) if match else (label, "")


def units_in_suffix(name: str, *like: str) -> str:
    """'depth_km' is in km. Only units that measure what one of `like` does count: by default,
    lengths and pressures."""
    return split_suffix(name, *like)[1]


def split_suffix(name: str, *like: str) -> tuple[str, str]:
    """'vp_km_s' is ('vp', 'km/s'), and 'dkpc' is ('d', 'kpc')."""
    for pattern in _SUFFIXES:
        if match := pattern.fullmatch(name):
            units = "/".join(match.groups()[1:])
            if any(size_in(units, base) for base in like or ("m", "Pa")):
                return match[1], units
    return name, ""


def stem(name: str) -> str:
    """Its letters and digits in lower case, without a suffix of units."""
    return "".join(words(split_suffix(name, "m", "Pa", "s", "m/s")[0]))


def side_of(units: str) -> str:
    """The initial of the direction in units such as degrees_north, degree_W or °S, if any."""
    match = re.fullmatch(
        r"(?:deg(?:rees?+|s)?+|[°º])[_ ]?(north|south|east|west|[nsew])", units.lower()
    )
    return match[1][0] if match else ""


def is_symbol(name: str) -> bool:
    return name.lower() in _SYMBOLS


@functools.lru_cache(4096)
def _is_angle(pattern: str, name: str) -> bool:
    # astropy writes the parts of a SkyCoord as coord.ra and coord.dec.
    texts = {"".join(words(name)), "".join(words(name.rpartition(".")[2]))}
    if any(re.fullmatch(pattern, text) for text in texts):
        return True
    # With a suffix, the shortest names would spell others, such as "be", "raw" and "den".
    match = re.fullmatch(f"({pattern}){_ANGLE_SUFFIX}", "".join(words(name)))
    if not match:
        return False
    has_side = bool(match[match.re.groups])
    return (
        match[1] not in ("l", "b")
        and not (has_side and match[1] in ("gl", "gb"))
        and not (has_side and match[1] in ("ra", "de"))
    )


def named_frame(role: str, name: str) -> str | None:
    """The frame in which this names a longitude or a latitude; "" for a body's own."""
    side = role == "latitude"
    return next((frame for frame, pair in _FRAMES.items() if _is_angle(pair[side], name)), None)


def frame_of(role: str, name: str, attrs: Attrs) -> str:
    ucd = text_attr(attrs, "ucd").lower()
    declared = {"pos.eq": "C", "pos.galactic": "G", "pos.ecliptic": "E"}.get(
        ucd.partition(";")[0].rpartition(".")[0]
    )
    return declared or named_frame(role, name) or ""


def is_colatitude(name: str, attrs: Attrs) -> bool:
    return _is_angle(_COLATITUDE, name) or "colatitude" in text_attr(attrs, "long_name").lower()


def named_kind(name: str) -> str | None:
    return _kind(name, _KINDS)


def trade_kind(name: str) -> str | None:
    return _kind(name, _TRADE_KINDS)


def _kind(name: str, kinds: Mapping[str, str]) -> str | None:
    parts = words(name.removeprefix("coord."))
    texts = ["".join(parts), "".join(parts[:-1]) * (len(parts) > 1 and bool(units_in_suffix(name)))]
    return next(
        (k for k, names in kinds.items() for text in texts if re.fullmatch(names, text)), None
    )


def titled_kinds(attrs: Attrs) -> list[str]:
    """The kinds that the standard name, the UCD and the long name mention, in that order."""
    kinds = []
    for key in ("standard_name", "ucd", "long_name"):
        title = text_attr(attrs, key).lower()
        if not _NOT_A_PLACE.search(title):
            if key == "ucd":
                title = title.partition(";")[0] if title.startswith(("pos.", "src.red")) else ""
            found = [kind for word in words(title) if len(word) > 4 and (kind := named_kind(word))]
            if "distance" in found and (side := re.search("below|above", title)):
                found = ["depth" if side[0] == "below" else "height"]
            kinds += found
    return kinds


def is_no_place(attrs: Attrs) -> bool:
    """Whether its title says that this length or pressure is not where a sample was taken."""
    title = text_attr(attrs, "standard_name") or text_attr(attrs, "long_name")
    return bool(_NOT_A_PLACE.search(title.lower()))
