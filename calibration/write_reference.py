"""Runs the reference on a set of random airplanes, and adds the rows that its table lacks.

    python calibration/write_reference.py tuning|held-out

Each airplane has four rows: propellers off and on, at two alphas. Slopes are per degree, in stability axes.
The lateral columns are filled at the first alpha. README.md lists the columns.
"""

import csv
import sys
from pathlib import Path

from airplanes import SETS, Case, cases
from rich.progress import track

from propjax.reference.disks import operating
from propjax.reference.tunnel import Point, Tunnel

PARTS = ("wing", "tail", "fin", "canard", "upper", "propellers")
LATERAL = ("CY", "Cl", "Cn")
COLUMNS = (
    *("layout", "seed", "on", "alpha", "flaps", "Tc", "torque", "normal", "settled", "CL", "Cm"),
    *(f"{name}_{part}" for part in (*PARTS, "tail_off", "incidence", "elevator") for name in ("CL", "Cm")),
    *("above_jet", "jet_speed", "Cn_rudder"),
    *(f"{name}{kind}" for kind in ("", "_propellers", "_beta", "_beta_propellers") for name in LATERAL),
)


def longitudinal(point: Point) -> dict:
    found = {"settled": int(point.settled), "above_jet": point.above_jet, "jet_speed": point.jet_speed}
    parts = {path.rpartition(".")[2]: part for path, part in point.parts.items()}
    for name, part in ({"": point.total, "tail_off": point.tail_off} | parts | point.slopes).items():
        if part is not None:
            found |= {f"CL_{name}".rstrip("_"): part.CL, f"Cm_{name}".rstrip("_"): part.Cm}
    return found


def rows(case: Case, fineness: float = 1.0, lateral: bool = True) -> list[dict]:
    disks = operating(case.plane, case.condition(case.alphas[0]))
    tunnel, found = Tunnel(case.plane, disks, {"flaps": case.flaps}, fineness), []
    for on in 0, 1:
        given = {"layout": case.layout, "seed": case.seed, "on": on, "flaps": case.flaps, "Tc": on * case.Tc}
        given |= {"torque": on * abs(disks[0].torque), "normal": on * disks[0].normal}
        second, first = (tunnel.at(alpha, propellers_off=not on) for alpha in case.alphas[::-1])
        row = given | {"alpha": case.alphas[0]} | longitudinal(first)
        if lateral:
            slopes = tunnel.sideslip_slopes(case.alphas[0], propellers_off=not on)
            row["Cn_rudder"] = first.slopes["rudder"].Cn
            kinds = {"": first.total, "_propellers": first.parts["propellers"]}
            kinds |= {"_beta": slopes["total"], "_beta_propellers": slopes["propellers"]}
            row |= {name + kind: getattr(part, name) for kind, part in kinds.items() for name in LATERAL}
        found += [row, given | {"alpha": case.alphas[1]} | longitudinal(second)]
    return found


def table(name: str) -> Path:
    return Path(__file__).with_name(f"{name}.csv")


def main(name: str) -> None:
    done = set()
    if table(name).exists():
        done = {int(row["seed"]) for row in csv.DictReader(table(name).read_text().splitlines())}
    with table(name).open("a", newline="") as file:
        writer = csv.DictWriter(file, COLUMNS, extrasaction="ignore", lineterminator="\n")
        if not file.tell():
            writer.writeheader()
        for case in track([case for case in cases(name) if case.seed not in done], name):
            writer.writerows(
                [
                    {k: f"{round(v, 7) + 0:.5g}" if isinstance(v, float) else v for k, v in row.items()}
                    for row in rows(case)
                ]
            )
            file.flush()


if __name__ == "__main__":
    if len(sys.argv) != 2 or sys.argv[1] not in SETS:
        sys.exit(__doc__)
    main(sys.argv[1])
