"""Tables, in two steps: `open_tables` gives named columns, and the rest interprets them."""

from .opening import open_tables
from .places import degrees
from .points import Places, read_places, read_tables
from .table import Table

__all__ = ["Places", "Table", "degrees", "open_tables", "read_places", "read_tables"]
