"""The arithmetic of one trimmed row, counted on the back end's tapes. It does not depend on the machine."""

import argparse

from numpy_chain import OUTPUTS
from workload import CL, positions, use_cache

import propjax as pj
from propjax.design.rows.batch import Batch


def count(plane, paths, outputs=OUTPUTS, gradients=False):
    batch = Batch(plane, list(paths), {"row": pj.Case(pj.Condition(CL=CL))}, [f"row.{n}" for n in outputs])
    return batch.program("row", gradients).operations


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("aircraft", nargs="?", default="example:light-single")
    parser.add_argument("--vary", nargs="+", metavar="PATH", help="by default the c.g., tail and propellers")
    parser.add_argument("--outputs", nargs="+", default=OUTPUTS)
    parser.add_argument("--gradients", action="store_true")
    arguments = parser.parse_args()
    use_cache()
    airplane = pj.load(arguments.aircraft)
    found = count(airplane, arguments.vary or positions(airplane, 1), arguments.outputs, arguments.gradients)
    print(f"{found.row:,} operations a row, of which {found.divisions:,} are divisions or roots")
    print(f"{found.in_loops:,} of them are in loops, and count once here")
    print(f"{found.shared:,} more are shared by all rows")
