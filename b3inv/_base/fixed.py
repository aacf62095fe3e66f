"""Objects whose public attributes are checked once, when they are made."""

from typing import Any


class Fixed:
    """Refuses a new value, which would go to C unchecked, or disagree with what was built on it."""

    def __setattr__(self, name: str, value: Any) -> None:
        if not name.startswith("_") and name in vars(self):
            raise AttributeError(f"{name} cannot be changed: make a new {type(self).__name__}")
        super().__setattr__(name, value)
