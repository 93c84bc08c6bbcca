"""Power-on stability of propeller airplanes, in JAX."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from propjax.version import __version__ as __version__

if TYPE_CHECKING:
    from propjax.design.calibration.calibrate import Measurements as Measurements
    from propjax.design.calibration.calibrate import calibrate as calibrate
    from propjax.design.optimize.driver import optimize as optimize
    from propjax.design.rows.case import Case as Case
    from propjax.design.sensitivity.screening import screen as screen
    from propjax.design.sensitivity.sobol import sobol as sobol
    from propjax.design.sensitivity.uncertainty import bands as bands
    from propjax.design.study.distribution import Distribution as Distribution
    from propjax.design.study.options import Objective as Objective
    from propjax.design.study.study import Study as Study
    from propjax.design.surrogate.surrogate import fit as fit
    from propjax.design.sweep.driver import sweep as sweep
    from propjax.design.tunnel import average_survey as average_survey
    from propjax.design.tunnel import effective_span as effective_span
    from propjax.design.tunnel import reduce_runs as reduce_runs
    from propjax.files.aircraft.file import load as load
    from propjax.files.aircraft.file import save as save
    from propjax.files.results.netcdf import open_result as open_result
    from propjax.files.results.surrogate import load_surrogate as load_surrogate
    from propjax.files.results.surrogate import save_surrogate as save_surrogate
    from propjax.files.results.sweep import write_sweep as write_sweep
    from propjax.files.study.file import load_study as load_study
    from propjax.files.tables.measurements import read_measurements as read_measurements
    from propjax.model.aircraft import Aircraft as Aircraft
    from propjax.model.condition import Condition as Condition
    from propjax.model.errors import InputError as InputError
    from propjax.model.errors import InputWarning as InputWarning
    from propjax.model.method import Method as Method
    from propjax.model.result import Result as Result
    from propjax.physics.flight.row import evaluate as evaluate
    from propjax.physics.flight.row import trim as trim

# Names load on first use, so that `propjax --help` does not wait for JAX.
_HOMES = {
    "Aircraft": "model.aircraft",
    "Case": "design.rows.case",
    "Condition": "model.condition",
    "Distribution": "design.study.distribution",
    "InputError": "model.errors",
    "InputWarning": "model.errors",
    "Method": "model.method",
    "Objective": "design.study.options",
    "Result": "model.result",
    "Study": "design.study.study",
    "average_survey": "design.tunnel",
    "effective_span": "design.tunnel",
    "reduce_runs": "design.tunnel",
    "evaluate": "physics.flight.row",
    "load": "files.aircraft.file",
    "load_study": "files.study.file",
    "open_result": "files.results.netcdf",
    "optimize": "design.optimize.driver",
    "save": "files.aircraft.file",
    "sweep": "design.sweep.driver",
    "trim": "physics.flight.row",
    "write_sweep": "files.results.sweep",
    "bands": "design.sensitivity.uncertainty",
    "calibrate": "design.calibration.calibrate",
    "fit": "design.surrogate.surrogate",
    "screen": "design.sensitivity.screening",
    "sobol": "design.sensitivity.sobol",
    "load_surrogate": "files.results.surrogate",
    "save_surrogate": "files.results.surrogate",
    "Measurements": "design.calibration.calibrate",
    "read_measurements": "files.tables.measurements",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'propjax' has no attribute {name!r}")
    return getattr(import_module(f"propjax.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
