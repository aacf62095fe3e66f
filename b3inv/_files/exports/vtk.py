"""VTK's grids, for ParaView. Its own library is too large to depend on for three headers."""

from pathlib import Path
from typing import IO

import numpy as np

from flagpy._lowlevel import RealArray

from ..._geometry.cells import unit_vectors
from ..._geometry.layouts import VolumeLayout
from ..._geometry.layouts.layout import colatitude_of
from .sampling import Arrays, Sampler
from .space import box_of, true_radii


def write_vts(sampler: Sampler, path: Path) -> None:
    places, arrays = _mesh(sampler)
    with path.open("wb") as stream:
        _write_xml(stream, "StructuredGrid", "", arrays, places)


def write_vti(sampler: Sampler, path: Path) -> None:
    box, places = box_of(sampler, aligned=True)
    origin, spacing = (" ".join(map(str, a)) for a in (box.affine[:, 3], np.diag(box.affine)))
    with path.open("wb") as stream:
        geometry = f' Origin="{origin}" Spacing="{spacing}"'
        _write_xml(stream, "ImageData", geometry, sampler.at_points(*places), None)


def write_vtk(sampler: Sampler, path: Path) -> None:
    """The legacy format, which is big-endian."""
    places, arrays = _mesh(sampler)
    count, sizes = places.size // 3, " ".join(map(str, places.shape[:3]))
    with path.open("wb") as stream:
        stream.write(
            "# vtk DataFile Version 3.0\nb3inv\nBINARY\nDATASET STRUCTURED_GRID\n"
            f"DIMENSIONS {sizes}\nPOINTS {count} double\n".encode()
        )
        stream.write(_in_order(places, ">f8") + f"\nPOINT_DATA {count}\n".encode())
        # VTK would read only the first of several SCALARS, and take its name, field, for a keyword.
        stream.write(f"FIELD FieldData {len(arrays)}\n".encode())
        for name, values in arrays.items():
            stream.write(f"{name} 1 {count} float\n".encode() + _in_order(values, ">f4") + b"\n")


def _mesh(sampler: Sampler) -> tuple[RealArray, Arrays]:
    """The nodes on [i, j, k, axis], and the arrays there. Cells are right-handed."""
    if isinstance(sampler.origin.layout, VolumeLayout):
        if sampler.request.at is not None:
            raise ValueError("a volume is written on its own axes: omit --at")
        box, places = box_of(sampler, aligned=True)
        return box.places, sampler.at_points(*places)
    levels, north, east = sampler.axes()
    radii, units = true_radii(sampler, levels)
    order, vertical = np.argsort(radii), sampler.origin.layout.vertical
    if len(levels) == 1 and not radii[0]:
        radii = np.ones(1)  # a single map, at no stated distance
    arrays = sampler.on_grid(levels[order], north, east)
    arrays[vertical.kind] = np.broadcast_to(levels[order, None, None], arrays["field"].shape)
    directions = unit_vectors(colatitude_of(north), np.radians(east)[:, None])
    sampler.notes.append(
        f"x points to latitude 0, longitude 0 and z to the north pole{units and ', in ' + units}"
    )
    return directions[:, :, None] * radii[order, None], {k: v.T for k, v in arrays.items()}


def _write_xml(
    stream: IO[bytes], kind: str, geometry: str, arrays: Arrays, places: RealArray | None
) -> None:
    """With raw appended data. The names are our own, so they need no escaping."""
    blocks: list[bytes] = []

    def appended(attributes: str, content: bytes) -> str:
        offset = sum(map(len, blocks))
        blocks.append(len(content).to_bytes(8, "little") + content)
        return f'<DataArray {attributes} format="appended" offset="{offset}"/>'

    extent = " ".join(f"0 {size - 1}" for size in arrays["field"].shape)
    lines = [
        '<?xml version="1.0"?>',
        f'<VTKFile type="{kind}" version="1.0" byte_order="LittleEndian" header_type="UInt64">',
        f'<{kind} WholeExtent="{extent}"{geometry}><Piece Extent="{extent}">',
        '<PointData Scalars="field">',
        *(appended(f'type="Float32" Name="{k}"', _in_order(v, "<f4")) for k, v in arrays.items()),
        "</PointData>",
    ]
    if places is not None:
        points = appended('type="Float64" NumberOfComponents="3"', _in_order(places, "<f8"))
        lines.append(f"<Points>{points}</Points>")
    lines += [f"</Piece></{kind}>", '<AppendedData encoding="raw">', "_"]
    stream.writelines(["\n".join(lines).encode(), *blocks, b"\n</AppendedData>\n</VTKFile>\n"])


def _in_order(values: RealArray, dtype: str) -> bytes:
    """In VTK, the first index runs fastest."""
    return values.swapaxes(0, 2).astype(dtype).tobytes()
