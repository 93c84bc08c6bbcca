"""Writing results so that a failure or Ctrl-C leaves no half-written file."""

import os
import secrets
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from propjax.model.errors import InputError


@contextmanager
def atomic(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a temporary file with the same suffix, which replaces `path` if the block succeeds."""
    target = Path(os.path.realpath(path))  # write through a link instead of replacing it
    temporary = target.parent / f".{secrets.token_hex(6)}{target.suffix}"
    try:
        if target.exists() and not target.is_file():
            raise InputError(f"{path}: cannot be written, as it is a folder or device. Choose another name.")
        target.parent.mkdir(parents=True, exist_ok=True)
        temporary.touch(exist_ok=False)
        yield temporary
        temporary.replace(target)
    except OSError as error:
        reason = "a file stands in place of its folder" if isinstance(error, FileExistsError) else None
        raise InputError(
            f"{path}: cannot be written ({reason or error.strerror or error}). Choose another place."
        ) from None
    finally:
        with suppress(OSError):
            temporary.unlink()


def write_text(path: str | os.PathLike[str], text: str) -> None:
    """Write UTF-8 text atomically."""
    with atomic(path) as temporary:
        temporary.write_text(text, encoding="utf-8", errors="replace", newline="")


def write_error(folder: Path) -> OSError | None:
    """Make a folder and try a file in it; what went wrong, if anything."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        return error
    return None


def csv_text(cell: str) -> str:
    """A text cell that a spreadsheet will not run as a formula. Not for numbers, which may start with -."""
    risky = cell.lstrip().startswith(("=", "+", "-", "@")) or cell.startswith(("\t", "\r"))
    return f"'{cell}" if risky else cell
