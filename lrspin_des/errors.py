"""The errors and warnings that users see."""


class InputError(ValueError):
    """An argument, apparatus or file cannot be used. The message names the cause."""


class DataWarning(UserWarning):
    """The data were read, but something about them bears on the result."""


class IncompleteRunWarning(DataWarning):
    """A run was interrupted, or its log was cut short later."""
