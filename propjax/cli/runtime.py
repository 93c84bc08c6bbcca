"""JAX's settings for a command. The library itself changes none."""

import gc
import os
import sys
from pathlib import Path

from propjax.files.atomic import write_error
from propjax.model.errors import InputError

# What Open MPI, MPICH and srun set: the count and the rank. A batch script has SLURM's too, but is no step.
_LAUNCHERS = (
    ("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"),
    ("PMI_SIZE", "PMI_RANK"),
    ("SLURM_NTASKS", "SLURM_PROCID", "SLURM_STEP_NODELIST"),
)


def start_jax() -> None:
    """Call before anything is computed: some settings cannot change once JAX has found its devices."""
    gc.set_threshold(200_000)  # tracing makes millions of objects, and hardly any garbage
    # XLA logs a false alarm about the processor whenever it loads stored code.
    os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")
    import jax

    jax.config.update("jax_enable_x64", True)
    folder = cache_folder()
    if folder is not None:
        jax.config.update("jax_compilation_cache_dir", str(folder))


def join_cluster() -> None:
    """If SLURM or MPI started this command several times, join the others through `jax.distributed`."""
    import jax

    from propjax.backend import cluster

    launch = _launch()
    if launch is None or jax.distributed.is_initialized():
        return
    jax.config.update("jax_enable_preemption_service", False)  # which would ignore the scheduler's SIGTERM
    jax.config.update("jax_cpu_collectives_implementation", None)
    try:
        jax.distributed.initialize(num_processes=launch[0], process_id=launch[1])
    except ValueError as error:
        raise InputError(
            f"the cluster cannot be joined ({error}). "
            "Set JAX_COORDINATOR_ADDRESS to the first process's HOST:PORT."
        ) from None
    if len({*cluster.meet(repr((Path.cwd(), sys.argv[1:])))}) > 1:  # each has a task of its own
        jax.distributed.shutdown()


def _launch() -> tuple[int, int] | None:
    """How many processes were started, and which this one is."""
    for names in _LAUNCHERS:
        count, rank = (os.environ.get(name, "") for name in names[:2])
        if (
            all(name in os.environ for name in names)
            and count.isdecimal()
            and rank.isdecimal()
            and int(count) > 1
        ):
            return int(count), int(rank)
    return None


def cache_folder() -> Path | None:
    """Where compiled code is kept, or None if that cannot be written: commands are then only slower."""
    import platformdirs

    folder = Path(os.environ.get("PROPJAX_CACHE") or platformdirs.user_cache_dir("propjax", appauthor=False))
    return None if write_error(folder) else folder
