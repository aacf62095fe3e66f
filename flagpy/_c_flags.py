"""How to build a C program against the libraries that this package carries."""

import shlex
from pathlib import Path

from flagpy import _core

_LIBRARIES = ("flaglet", "flag", "s2let", "ssht", "b3legacy", "b3core", "m")


def c_prefix() -> Path:
    """Holds include/ and lib/. It lies beside the extension, in an editable install too."""
    return Path(_core.__file__).parent / "c"


def c_flags(cflags: bool = True, libs: bool = True) -> str:
    """The compiler's flags, the linker's, or both, quoted for a shell."""
    lib = c_prefix() / "lib"
    compiling = [f"-I{c_prefix() / 'include'}"]
    linking = [f"-L{lib}", f"-Wl,-rpath,{lib}", *(f"-l{name}" for name in _LIBRARIES)]
    return shlex.join((compiling if cflags else []) + (linking if libs else []))
