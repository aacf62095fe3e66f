"""Tables of travel times, and the models that they are measured against."""

from .options import PathOptions
from .reader import read_paths

__all__ = ["PathOptions", "read_paths"]
