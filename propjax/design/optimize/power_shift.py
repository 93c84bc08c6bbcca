"""The objective `power_shift`: the greatest difference within some pairs of stability values."""

import dataclasses
from itertools import permutations

from propjax.design.study.study import Study

MAX_VALUES = 64  # in a spread, every pair of which is a goal
_POWER_FIELDS = ("throttle", "Tc", "rpm", "climb_angle")


def shift_pairs(study: Study) -> tuple[Study, list[tuple[str, str]]]:
    """The study with any further conditions that the shift needs, and pairs of labels to compare.

    If `optimize.power_shift` names outputs, all their values are compared. Otherwise each powered case's
    dCm_dCL is compared with that of a twin without propellers.
    """
    if study.optimize.power_shift:
        labels = dict.fromkeys(column.label for column in study.columns(study.optimize.power_shift))
        if len(labels) > MAX_VALUES:
            raise study.error(
                f"optimize.power_shift covers {len(labels)} values, but the limit is {MAX_VALUES}. "
                "Use fewer points."
            )
        return study, list(permutations(labels, 2))
    for path in [*study.variables, *study.tied]:
        if study.is_field(path) and path.rpartition(".")[2] not in _POWER_FIELDS:
            raise study.error(
                f"{path} varies, so power_shift has no fixed condition to compare with. "
                'List what to compare in [optimize]: power_shift = ["climb.dCm_dCL", "glide.dCm_dCL"].'
            )
    conditions = dict(study.conditions)
    shifted: list[str] = []
    pairs: list[tuple[str, str]] = []
    for name, members in study.members.items():
        if all(case.condition.propellers_off for case in members.values()):
            continue
        twin = f"{name} (propellers off)"
        twins = [
            dataclasses.replace(
                case,
                condition=dataclasses.replace(
                    case.condition,
                    propellers_off=True,
                    Tc=None,
                    rpm=None,
                    climb_angle=None,
                    failed=None,
                    feathered=False,
                ),
            )
            for case in members.values()
        ]
        conditions[twin] = twins[0] if name in members else twins
        shifted += [f"{name}.dCm_dCL", f"{twin}.dCm_dCL"]
        for case in members:
            pairs += permutations([f"{case}.dCm_dCL", f"{twin}{case.removeprefix(name)}.dCm_dCL"], 2)
    if not pairs or not study.plane.propellers:
        raise study.error("optimize: power_shift needs a condition with propellers on. Add one.")
    return dataclasses.replace(study, conditions=conditions).with_options(
        "optimize", power_shift=shifted
    ), pairs
