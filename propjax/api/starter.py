"""A first study for an example that does not come with one."""

from propjax.files.units import from_si
from propjax.model.aircraft import Aircraft

_TEXT = """\
# A study: what may vary, the conditions to fly, and the targets to meet. Units are the aircraft file's.
format = 1
aircraft = "aircraft.toml"

[variables]                # any number of the aircraft file, by its path: [low, high]
"cg.x" = {cg}
"tail.z" = {height}
"tail.area" = {area}

[conditions]               # trimmed flight; the keys are the flags of `propjax analyze`
climb = {{ CL = 0.8, {power}{flight} }}
glide = {{ CL = 0.8, propellers_off = true{flight} }}

[targets]                  # CONDITION.OUTPUT: [low, high]; inf is allowed
"climb.dCm_dCL" = [-0.25, -0.08]   # -0.05, less 0.03 for the method's error
"glide.dCm_dCL" = [-0.25, -0.08]
"climb.elevator" = [-15, 15]

[optimize]                 # the smallest change of layout that meets the targets

[sweep]
samples = 4096

[sobol]
samples = 2048
"""


def starter_study(plane: Aircraft) -> str:
    """Bounds around its own layout. A tunnel model has no mass, so it gets a speed and a thrust."""
    chord = float(plane.reference.chord)

    def around(path: str, reach: float, unit: str = "m") -> list[float]:
        return [
            float(f"{from_si(plane.get(path) + step, unit, plane.units):.3g}") for step in (-reach, reach)
        ]

    return _TEXT.format(
        cg=around("cg.x", 0.2 * chord),
        height=around("tail.z", 0.3 * chord),
        area=around("tail.area", 0.2 * plane.get("tail.area"), "m^2"),
        power="throttle = 1.0" if plane.mass else "Tc = 0.2",
        flight=', climb_angle = "free"' if plane.mass else f", speed = {from_si(30, 'm/s', plane.units):.0f}",
    )
