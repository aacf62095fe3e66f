"""The legacy C libraries that the package carries, called with NumPy arrays."""

import ctypes
import re

import numpy as np

from flagpy._c_flags import c_prefix


class Complex(ctypes.Structure):
    """A complex number by value, which C passes as it does two doubles."""

    _fields_ = (("real", ctypes.c_double), ("imag", ctypes.c_double))


_SCALARS = {"double": ctypes.c_double, "b3_complex": Complex} | dict.fromkeys(
    ["int", "ssht_dl_method_t", "ssht_dl_size_t"], ctypes.c_int
)


def structure(**fields):
    """A pointer to a C struct with these ints and doubles, in order."""
    types = [(k, ctypes.c_double if type(v) is float else ctypes.c_int) for k, v in fields.items()]
    return ctypes.pointer(type("Struct", (ctypes.Structure,), {"_fields_": types})(**fields))


def unset(shape, dtype=complex):
    """An output array, which shows any entry that a call adds to or leaves out."""
    return np.full(shape, np.nan, dtype)


def _argument_type(declaration):
    kind = declaration.replace("const ", "").split()[0]
    arrays = {"double": np.float64, "b3_complex": np.complex128, "int": np.intc}
    if "*" not in declaration:
        return _SCALARS[kind]
    if "**" in declaration or kind not in arrays:
        return ctypes.c_void_p
    return np.ctypeslib.ndpointer(arrays[kind], flags="C")


def prototypes(name):
    """(result, call, arguments) for each call in a library's header."""
    header = (c_prefix() / "include" / name / f"{name}.h").read_text()
    return re.findall(r"^(void|int|double|b3_complex)\s(\w+)\((.*?)\);", header, re.M | re.S)


def library(name, path=None):
    """Each call has the types of its prototype. `path` is another library with these calls."""
    loaded = ctypes.CDLL(str(path or next((c_prefix() / "lib").glob(f"lib{name}.*"))))
    for result, call, arguments in prototypes(name):
        function = getattr(loaded, call, None) if path else getattr(loaded, call)
        if function is not None:
            function.restype = _SCALARS.get(result)
            function.argtypes = [_argument_type(each) for each in arguments.split(",")]
    return loaded


def outputs(call, shapes, *arguments):
    """The arrays that a call writes, given their shapes and its other arguments."""
    kinds = (pointer._dtype_ for pointer in call.argtypes)
    arrays = [unset(shape, next(kinds)) for shape in shapes]
    call(*arrays, *arguments)
    return arrays


def output(call, shape, *arguments):
    return outputs(call, [shape], *arguments)[0]
