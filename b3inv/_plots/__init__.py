"""The pictures behind `b3inv.plot`."""
