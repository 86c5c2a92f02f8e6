"""The errors that a user can cause and mend."""


class BrasshouseError(Exception):
    """A mistake in a command, a file or a setting. The message names the cause."""


class BusyError(BrasshouseError):
    """Another program holds the warehouse file."""
