"""A command in two processes on loopback, started as srun would, beside the same command in one."""

import json
import os
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

import propjax as pj

STUDY = Path(__file__).parents[1] / "studies" / "l761-layout.toml"
TIMEOUT = 300  # seconds


def launch(*commands):
    """Start each list of Python's arguments as one task of a SLURM step."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        address = f"127.0.0.1:{server.getsockname()[1]}"
    step = {name: value for name, value in os.environ.items() if "_proxy" not in name.lower()}
    step |= {"JAX_COORDINATOR_ADDRESS": address, "JAX_COORDINATOR_BIND_ADDRESS": address}
    step |= {"SLURM_JOB_ID": "1", "SLURM_STEP_NODELIST": "localhost", "SLURM_NTASKS": str(len(commands))}
    return [
        subprocess.Popen(
            [sys.executable, *map(str, command)],
            env=step | dict.fromkeys(("SLURM_PROCID", "SLURM_LOCALID"), str(rank)),
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )
        for rank, command in enumerate(commands)
    ]


def finish(tasks):
    """The status, output and errors of each."""
    try:
        texts = [task.communicate(timeout=TIMEOUT) for task in tasks]
        return [(task.returncode, *text) for task, text in zip(tasks, texts, strict=True)]
    finally:
        for task in tasks:
            task.kill()
            task.wait()


def results(processes):
    """The demo's sweep and Sobol indices."""
    with tempfile.TemporaryDirectory() as folder:
        for job in ("sweep", "sobol"):
            command = ["-m", "propjax", job, STUDY, "--out", folder]
            for status, _, errors in finish(launch(*[command] * processes)):
                if status:
                    raise SystemExit(errors)
        with pj.open_result(folder) as sweep:
            return sweep.load(), Path(folder, "sobol.json").read_text()


if __name__ == "__main__":
    (sweep, indices), (shared_sweep, shared_indices) = results(1), results(2)
    print(json.dumps({"same_sweep": sweep.equals(shared_sweep), "same_indices": indices == shared_indices}))
