"""Errors about a file, with advice that suits the command that met them."""

from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike

from housingsim.errors import InputError


class UnclearFileError(InputError):
    """A file can be read in two ways. Changing the file settles which, and so does a flag."""

    def __init__(self, message: str, flags: str = "") -> None:
        super().__init__(f"{message} Or give {flags}." if flags else message)
        self.message, self.flags = message, flags


@contextmanager
def naming_file(path: str | PathLike[str], *, has_flags: bool) -> Iterator[None]:
    """Put a file's path before any `InputError`, and turn a lack of memory into one.

    `has_flags` says whether --encoding, --dates and the like apply to this file. If they do not,
    they are never advised.
    """

    def named(message: str) -> str:
        return f"{path}: " + message.removeprefix(f"{path}: ")

    try:
        yield
    except UnclearFileError as error:
        raise UnclearFileError(named(error.message), error.flags * has_flags) from None
    except InputError as error:
        raise InputError(named(str(error))) from None
    except MemoryError:
        raise InputError(
            f"{path}: there is too little memory to read it. Remove what is not needed."
        ) from None
