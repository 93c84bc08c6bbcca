"""A Sobol run on a cluster. Each process saves its share of the rows, and the first analyses them all."""

import contextlib
import hashlib
import shutil
import zipfile
from pathlib import Path

import jax
import numpy as np

from propjax.backend import cluster
from propjax.design.rows.progress import Progress, silent
from propjax.design.sensitivity.sobol import SobolResult, analyzed, batch_of, chunks
from propjax.design.study.study import Study
from propjax.files.atomic import atomic
from propjax.files.results.partial import code_digest
from propjax.numerics.tree import Array


class _SavedRows:
    """Stands in for a study's batch. A file is named for its rows, so a resumed run finds it again."""

    def __init__(self, study: Study, folder: Path) -> None:
        self._batch = batch_of(study)
        probe = self._batch.values(next(chunks(study))[:256])  # which also tells one formula from another
        leaves, structure = jax.tree.flatten((study.plane, [case.condition for case in study.cases.values()]))
        changes = [(name, case.changes, case.shifts) for name, case in study.cases.items()]
        facts = ascii((code_digest(), structure, changes, list(study.inputs), list(probe)))
        self._names, digest = list(probe), _digest(*leaves, *probe.values(), text=facts)
        self.folder = folder / f".sobol-{cluster.meet(digest)[0]}.partial"

    def file(self, X: Array) -> Path:
        return self.folder / f"{_digest(X)}.npz"

    def save(self, X: Array) -> None:
        values = self._batch.values(X)
        with atomic(self.file(X)) as temporary:
            np.savez(temporary, *(values[name] for name in self._names))

    def values(self, X: Array) -> dict[str, Array]:
        """Rows whose file is absent or damaged are computed here."""
        with (
            contextlib.suppress(OSError, ValueError, EOFError, zipfile.BadZipFile),
            np.load(self.file(X)) as file,
        ):
            return dict(zip(self._names, file.values(), strict=True))
        return self._batch.values(X)


def shared_sobol(study: Study, folder: Path, progress: Progress | None = None) -> SobolResult | None:
    """The same result as `sobol` gives, on the first process. The others get None."""
    rows = _SavedRows(study, folder)
    for place, X in enumerate(chunks(study)):
        if place % cluster.size() == cluster.rank() and not rows.file(X).exists():
            rows.save(X)
    cluster.meet()
    if cluster.rank():
        return None
    result = analyzed(study, rows, progress or silent)
    shutil.rmtree(rows.folder, ignore_errors=True)
    return result


def _digest(*arrays: Array, text: str = "") -> str:
    digest = hashlib.sha256(text.encode())
    for array in arrays:
        digest.update(np.ascontiguousarray(array, float).data)
    return digest.hexdigest()[:24]
