"""Small AVL models as text, and AVL itself to run them."""

import contextlib
import math
from pathlib import Path

LAYOUTS = Path(__file__).parent / "avl" / "layouts"
HEAD = "Test plane\n0.0 ! Mach\n0 0 0\n15 1.5556 10\n0.6 0 0\n"


def surface(name, *sections, keywords="YDUPLICATE\n0"):
    mesh = "8 1.0 12 1.0\nCOMPONENT\n1"
    return f"SURFACE\n{name}\n{mesh}\n{keywords}\n" + "".join(f"SECTION\n{line}\n" for line in sections)


def hinged(name, control, *sections, **options):
    """A surface with one control along the whole of it."""
    return surface(name, *(f"{line}\nCONTROL\n{control}" for line in sections), **options)


# Root chord 2 and tip chord 1, with a straight quarter-chord line at x = 0.5.
WING = surface("Wing", "0 0 0 2 3", "0.25 5 0 1 0")
TAIL = hinged("Tail", "elevator 1 0.6 0 0 0 1", "5 0 0.5 1 -1", "5 2 0.5 1 -1")


def in_avl(path, alpha=0.0):
    """AVL's forces and derivatives, with the neutral point in the file's unit of length."""
    from optvl import OVLSolver

    with contextlib.chdir(path.parent):
        avl = OVLSolver(geo_file=path.name)
    avl.set_variable("alpha", alpha)
    avl.execute_run()
    found = avl.get_total_forces() | avl.get_stab_derivs() | avl.get_control_stab_derivs()
    sizes = avl.get_reference_data()
    margin = -found["dCm/dalpha"] / found["dCL/dalpha"]
    found |= {"static_margin": margin, "neutral_point": sizes["XYZref"][0] + sizes["Cref"] * margin}
    return found | {"CL_alpha": math.radians(found["dCL/dalpha"])}


def trim_elevator_in_avl(path, CL):
    from optvl import OVLSolver

    with contextlib.chdir(path.parent):
        avl = OVLSolver(geo_file=path.name)
    avl.set_constraint("alpha", "CL", CL)
    avl.set_constraint("elevator", "Cm", 0.0)
    avl.execute_run()
    return avl.get_control_deflections()["elevator"]
