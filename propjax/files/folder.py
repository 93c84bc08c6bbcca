"""Where results go. Every problem is found before the computing starts."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from propjax.files.atomic import write_error
from propjax.files.text import EXAMPLE, Source, locate
from propjax.model.errors import InputError


def results_folder(out: Source | None, source: str) -> Path:
    """The folder that `--out` names, or else one named after the input; made, and known to be writable."""
    folder = Path("results", Path(source.removeprefix(EXAMPLE)).stem) if out is None else Path(out)
    folder = Path(os.path.expanduser(folder))  # noqa: PTH111  (Path.expanduser raises for an unknown user)
    error = write_error(folder)
    if error is not None:
        reason = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"{folder}: this folder cannot be written ({reason}). Choose another with --out.")
    return folder


@contextmanager
def locked(folder: Path, job: str) -> Iterator[None]:
    """Keep other runs from the same job in a folder. The system frees the lock of a killed process."""
    import filelock

    from propjax.backend import cluster

    if cluster.rank():  # in a cluster, the first process holds the lock for all
        yield
        return
    lock = filelock.FileLock(folder / f".{job}.lock")
    try:
        lock.acquire(blocking=False)
    except filelock.Timeout:
        raise InputError(
            f"{folder}: another run is writing here. Wait for it, stop it, or choose another --out."
        ) from None
    try:
        yield
    finally:
        with suppress(OSError):  # while it is held: filelock then sends a latecomer to a new file
            Path(lock.lock_file).unlink()
        lock.release()


def keep_inputs(outputs: Iterable[Path], inputs: Iterable[str | Path]) -> None:
    """Refuse to write a result where an input is."""
    read = [path for path in map(locate, inputs) if path.is_file()]
    for output in outputs:
        if output.is_dir():
            raise InputError(f"{output} is a folder, so no result can go there. Choose another --out.")
        if output.exists() and any(output.samefile(path) for path in read):
            raise InputError(
                f"{output} is an input of the study, which a result would replace. Choose another --out."
            )


def keep_existing(outputs: Iterable[Path]) -> None:
    """Refuse to write over files that a user may have edited."""
    for output in outputs:
        if os.path.lexists(output):
            raise InputError(
                f"{output} already exists, and is left as it is. Move it, or give another --out."
            )
