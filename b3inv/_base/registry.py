"""Classes by the names that files and flags give them."""

import importlib
from typing import Any


class Registry:
    """Each entry is "module.Class" within `package`. It is imported on first use, so that the
    command's help can list the names without waiting for NumPy."""

    def __init__(self, kind: str, package: str, **entries: str) -> None:
        self._kind, self._package, self._entries = kind, package, entries

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self._entries)

    def __getitem__(self, name: str) -> Any:
        if name not in self._entries:
            raise ValueError(f"this b3inv has no {self._kind} named {name!r}: upgrade it")
        module, _, member = self._entries[name].rpartition(".")
        return getattr(importlib.import_module(f"{self._package}.{module}"), member)

    def name_of(self, instance: object) -> str | None:
        """None for a user's own class, even one that derives from ours."""
        path = f"{type(instance).__module__}.{type(instance).__name__}"
        paths = {f"{self._package}.{entry}": name for name, entry in self._entries.items()}
        return paths.get(path)
