"""Tables of travel times, and the models that they are measured against."""

from .reader import PathOptions, read_paths

__all__ = ["PathOptions", "read_paths"]
