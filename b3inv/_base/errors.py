"""The package's own exception and warning."""


class InputError(ValueError):
    """An input cannot be read as it stands. The message names the cause and the remedy."""


class FitWarning(UserWarning):
    """A result should not be taken at face value. `Result.warnings` keeps the messages."""
