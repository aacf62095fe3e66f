"""A result in the formats of the tools that people look with."""

from .formats import check_export, export
from .sampling import Request

__all__ = ["Request", "check_export", "export"]
