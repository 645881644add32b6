"""The error that every reader raises."""

from ..terminal import CommandError


class FileError(CommandError):
    """A file cannot be used. The message names the file, the place in it and the remedy."""
