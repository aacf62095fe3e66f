"""Users' files, read into observations at the places where they were measured."""

from .arrays import read_array
from .entry import read

__all__ = ["read", "read_array"]
