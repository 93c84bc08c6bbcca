"""A [propellers.NAME] table: which description of the propeller it gives, and how its pitch is set."""

from collections.abc import Callable
from typing import Any

from propjax.files.propeller.blade import read_blade
from propjax.files.propeller.map import read_map
from propjax.files.records import Reader, is_none
from propjax.files.units import is_bare, with_unit
from propjax.model.errors import InputError
from propjax.model.propeller import Propeller, PropellerTable
from propjax.physics.propeller.table import tabulate_blade, tabulate_map, typical_table

MAX_MAP_FILES = 32
ASSUMED_BLADE_ANGLE = 25.0


def read_propeller(reader: Reader, data: dict[str, Any], path: str) -> Propeller:
    """One propeller, with its aerodynamics tabulated."""
    fields = reader.fields(Propeller, data, path, special=("map", "blade"))
    given = {key: value for key, value in data.items() if not is_none(value)}
    if "map" in given and "blade" in given:
        raise reader.refusal(f"{path} has both map and blade, which each describe it in full. Keep one.")
    if is_bare(given.get("blade_angle")) and 0 < fields["blade_angle"] < 1.6:
        angle = fields["blade_angle"]
        raise reader.refusal(
            f'{path}.blade_angle is {angle:g}, which looks like radians. Give degrees, or "{angle:g} rad".'
        )
    if "map" in given:
        return _from_map(reader, fields, reader.files(given["map"], f"{path}.map", MAX_MAP_FILES), path)

    for key in ("blade", "activity_factor"):
        if key in given and "blades" not in given:
            raise reader.refusal(f"{path}.blades is missing, and {key} describes one blade. Say how many.")
    if "blade" in given:
        fields["blade"] = name = reader.files(given["blade"], f"{path}.blade", most=1)[0]
        file = read_blade(name, fields["diameter"], reader.system)
        _compare_diameter(reader, path, fields["diameter"], file.diameter, name)
        table = _tabulated(tabulate_blade, file.blade, name)
        if file.angle is not None and not ("rpm" in fields and "power" in fields):
            fields.setdefault("blade_angle", file.angle)
    else:
        table = typical_table()
    if "blade_angle" not in fields and "rpm" not in fields:
        if "power" in fields:
            raise _pitch_unknown(reader, path)
        fields["blade_angle"] = ASSUMED_BLADE_ANGLE
        reader.note(
            f"{path} has no blade_angle, rpm or power, so a fixed pitch of {ASSUMED_BLADE_ANGLE:g} degrees "
            "is assumed. Give blade_angle, or rpm and power."
        )
    return Propeller(table=table, **fields)


def _from_map(reader: Reader, fields: dict[str, Any], names: list[str], path: str) -> Propeller:
    file, angle = read_map(names), fields.get("blade_angle")
    _compare_diameter(reader, path, fields["diameter"], file.diameter, names[0])
    if file.blades is not None and fields.setdefault("blades", file.blades) != file.blades:
        reader.note(
            f"{path}.blades is {fields['blades']:g}, but {names[0]} is for {file.blades:g}. "
            "The map is used as it stands: check that it is the right one."
        )
    if "activity_factor" in fields:
        reader.note(f"{path}.activity_factor does not change a map. Remove one of the two.")
    if file.data.varies == "blade_angle" and angle is None and "rpm" not in fields:
        raise _pitch_unknown(reader, path)
    angles = [curve.setting for curve in file.data.curves if curve.setting is not None]
    if angle is not None and angles and file.data.varies != "rpm":
        low, high = angles[0], angles[-1]
        if not low - 0.5 <= angle <= high + 0.5:
            covered = f"{low:g} to {high:g}" if high > low else f"only {low:g}"
            reader.note(f"{path}.blade_angle is {angle:g}, but {names[0]} covers {covered}. Check both.")
    return Propeller(table=_tabulated(tabulate_map, file.data, names[0]), map=tuple(names), **fields)


def _pitch_unknown(reader: Reader, path: str) -> InputError:
    return reader.refusal(
        f"{path} has neither blade_angle nor rpm, so its pitch is unknown. "
        "Give blade_angle for fixed pitch, or rpm for constant speed."
    )


def _compare_diameter(reader: Reader, path: str, diameter: float, stated: float | None, name: str) -> None:
    if stated is not None and abs(diameter / stated - 1) > 0.02:
        ours, theirs = (with_unit(value, "m", reader.system) for value in (diameter, stated))
        reader.note(f"{path}.diameter is {ours}, but {name} is for {theirs}. It is scaled: check both.")


def _tabulated(tabulate: Callable[[Any], PropellerTable], data: Any, name: str) -> PropellerTable:
    try:
        return tabulate(data)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
