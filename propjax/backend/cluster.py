"""The processes of `jax.distributed` as a team. They pass short messages; results go through shared files."""

import contextlib
import itertools
import json
import time
from collections.abc import Iterator, Sequence
from typing import Any, TypeVar

import jax

T = TypeVar("T")
_MEETINGS = itertools.count()
_STOPPED = "propjax/stopped"


class Abandoned(RuntimeError):
    """Another process gave up, and has said why."""


def _state() -> Any:
    """JAX's public collectives time out, and cannot be interrupted, so messages go by its coordinator."""
    from jax._src.distributed import global_state

    return global_state


def size() -> int:
    return _state().num_processes if jax.distributed.is_initialized() else 1


def rank() -> int:
    return _state().process_id if jax.distributed.is_initialized() else 0


def share(items: Sequence[T]) -> Sequence[T]:
    """This process's part of some work."""
    return items[rank() :: size()]


def meet(message: Any = None) -> list[Any]:
    """Wait for every process to get here. Returns all their messages, which must suit JSON."""
    if size() == 1:
        return [message]
    client, place, pause = _state().client, f"propjax/{next(_MEETINGS)}", 0.005
    client.key_value_set(f"{place}/{rank()}", json.dumps(message))
    while len(arrived := dict(client.key_value_dir_get(place))) < size():
        for _, who in client.key_value_dir_get(_STOPPED):
            raise Abandoned(f"process {who} of the cluster has stopped.")
        time.sleep(pause := min(2 * pause, 0.5))
    return [json.loads(arrived[f"{place}/{other}"]) for other in range(size())]


@contextlib.contextmanager
def together() -> Iterator[None]:
    """If one process fails within this, the others stop at their next meeting, and do not wait for ever."""
    if size() > 1:
        jax.devices()  # the first call waits for every process, so none may go without it
    try:
        yield
    except Abandoned:
        raise
    except BaseException:
        if size() > 1:
            _state().client.key_value_set(f"{_STOPPED}/{rank()}", str(rank()), allow_overwrite=True)
        raise
