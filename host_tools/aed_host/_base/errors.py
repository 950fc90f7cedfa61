"""The one error that users are meant to see."""


class InputError(ValueError):
    """A file, an option or a board is not as it must be. The message is one line."""
