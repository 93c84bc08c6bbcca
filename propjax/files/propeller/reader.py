"""A [propellers.NAME] table: which description of the propeller it gives, and how its pitch is set."""

import dataclasses
from collections.abc import Callable
from typing import Any

from propjax.files.propeller.blade import read_blade
from propjax.files.propeller.map import read_map
from propjax.files.records import Reader, defaults, is_none
from propjax.files.text import shown
from propjax.files.units import is_bare, with_unit
from propjax.model.errors import InputError
from propjax.model.fields import specs
from propjax.model.method import Method
from propjax.model.propeller import SAME_PITCH, MeasuredPoint, Propeller, PropellerTable
from propjax.physics.atmosphere import SEA_LEVEL_DENSITY, air_at
from propjax.physics.propeller.matching import match
from propjax.physics.propeller.operation import is_governed
from propjax.physics.propeller.table import tabulate_blade, tabulate_map, typical_table

MAX_MAP_FILES = 32
ASSUMED_BLADE_ANGLE = 25.0
_SPECIAL = ("map", "blade", "measured")
_KEYS = (*defaults(Propeller), *_SPECIAL)
_USUAL_PITCH, _POSSIBLE_PITCH = (0.25, 1.6), (0.1, 2.5)  # over the diameter


def read_propeller(
    reader: Reader, data: dict[str, Any], path: str, method: Method, before: Any = None
) -> Propeller:
    """One propeller, with its aerodynamics tabulated. `before` is its table as it was before any change."""
    given, before = (_given(table) if isinstance(table, dict) else {} for table in (data, before))
    for key, other in SAME_PITCH.items():
        if key in given and key not in before and other in before and given.get(other) == before[other]:
            del given[other]
    propeller, knows_camber = _described(reader, given, path)
    if "measured" not in given:
        return propeller
    # The measurement is of the propeller in the file. A change of pitch or size then moves away from it.
    same = all(given.get(key) == before.get(key) for key in ("measured", "blade", "map"))
    tested = before if same and before != given else given
    as_tested, knows_camber = (
        _described(reader, tested, path) if tested is before else (propeller, knows_camber)
    )
    matched = _matched(reader, as_tested, tested, path, method, knows_camber)
    return dataclasses.replace(
        propeller, **{k: v for k, v in matched.items() if given.get(k) == tested.get(k)}
    )


def _given(table: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in table.items() if not is_none(value) or key not in _KEYS}


def _described(reader: Reader, given: dict[str, Any], path: str) -> tuple[Propeller, bool]:
    """The propeller without its measured point, and whether its camber is known."""
    fields = reader.fields(Propeller, given, path, special=_SPECIAL)
    if "map" in given and "blade" in given:
        raise reader.refusal(f"{path} has both map and blade, which each describe it in full. Keep one.")
    _check_pitch(reader, fields, given, path)
    if "map" in given:
        return _from_map(
            reader, fields, reader.files(given["map"], f"{path}.map", MAX_MAP_FILES), path
        ), False

    if "blade" in given:
        table = _from_blade(reader, fields, reader.files(given["blade"], f"{path}.blade", most=1)[0], path)
    else:
        table = typical_table()
    for key in ("blade", "activity_factor"):
        if key in given and "blades" not in fields:
            raise reader.refusal(f"{path}.blades is missing, and {key} describes one blade. Say how many.")
    if "pitch" in fields and "blades" not in fields:  # those sold by their pitch mostly have two
        reader.note(f"{path}.blades is not given, so three are assumed. Say how many it has.")
    if not fields.keys() & {*SAME_PITCH, "rpm"}:
        if "power" in fields:
            raise _pitch_unknown(reader, path)
        fields["blade_angle"] = ASSUMED_BLADE_ANGLE
        reader.note(
            f"{path} has no blade_angle, rpm or power, so a fixed pitch of {ASSUMED_BLADE_ANGLE:g} degrees "
            "is assumed. Give blade_angle or pitch, or rpm and power."
        )
    return Propeller(table=table, **fields), "zero_lift_angle" in fields


def _check_pitch(reader: Reader, fields: dict[str, Any], given: dict[str, Any], path: str) -> None:
    if is_bare(given.get("blade_angle")) and 0 < (angle := fields["blade_angle"]) < 1.6:
        raise reader.refusal(
            f'{path}.blade_angle is {angle:g}, which looks like radians. Give degrees, or "{angle:g} rad".'
        )
    if "pitch" not in fields:
        return
    if "blade_angle" in fields:
        raise reader.refusal(f"{path} has both pitch and blade_angle, which say the same. Keep one.")
    share = fields["pitch"] / fields["diameter"]
    message = (
        f"{path}.pitch is {with_unit(fields['pitch'], 'm', reader.system)}, or {share:.2g} "
        'diameters, where 0.4 to 1.2 is usual. It is a length, such as "7 in"; for an angle give blade_angle.'
    )
    if not _POSSIBLE_PITCH[0] <= share <= _POSSIBLE_PITCH[1]:
        raise reader.refusal(message)
    if not _USUAL_PITCH[0] <= share <= _USUAL_PITCH[1]:
        reader.note(message)


def _from_blade(reader: Reader, fields: dict[str, Any], name: str, path: str) -> PropellerTable:
    """The blade's table. `fields` gains what the file says and the user has not."""
    file = read_blade(name, fields["diameter"], reader.system)
    fields["blade"] = name
    _compare_diameter(reader, path, fields["diameter"], file.diameter, name)
    if file.blades is not None and fields.setdefault("blades", file.blades) != file.blades:
        reader.note(f"{path}.blades is {fields['blades']:g}, but {name} is for {file.blades:g}. Check both.")
    if file.unknown_section and "zero_lift_angle" not in fields:
        raise InputError(
            f"{name}: the section {shown(file.unknown_section)} is not known. Name a file of its points, "
            f"add a column camber, or give {path}.zero_lift_angle."
        )
    if file.zero_lift_angle is not None:
        fields.setdefault("zero_lift_angle", file.zero_lift_angle)
    if file.angle is not None and "pitch" not in fields and not ("rpm" in fields and "power" in fields):
        fields.setdefault("blade_angle", file.angle)
    return _tabulated(tabulate_blade, file.blade, name)


def _matched(
    reader: Reader, propeller: Propeller, given: dict[str, Any], path: str, method: Method, knows_camber: bool
) -> dict[str, Any]:
    """The fields with which a propeller gives its measured point."""
    place = f"{path}.measured"
    point = reader.record(MeasuredPoint, given["measured"], place)
    if propeller.map:
        raise reader.refusal(f"{place} sets a blade, but {path} has a map. Keep one.")
    # The engine's own figures stand in: a governor holds both, and a fixed pitch takes the full power.
    if is_governed(propeller):
        point = dataclasses.replace(point, rpm=point.rpm or propeller.rpm)
    density = float(air_at(point.altitude).density)
    if point.power is None and propeller.power is not None and (is_governed(propeller) or point.rpm is None):
        point = dataclasses.replace(
            point, power=propeller.power * (density / SEA_LEVEL_DENSITY) ** propeller.power_lapse
        )
    if point.power is None:
        point = dataclasses.replace(point, rpm=point.rpm or propeller.rpm)
        if point.rpm is None or is_governed(propeller):
            needed = "power" if is_governed(propeller) else "rpm or power"
            raise reader.refusal(f"{place} has no {needed}. Add that at which the thrust was measured.")
    found = match(propeller, point, method, knows_camber, bool(given.keys() & {"blade", "activity_factor"}))
    changes = ", ".join(f"{name} {value:.3g}" for name, value in found.fields.items())
    advice = "Check its units, the pitch and the number of blades, and that the power is the shaft's."
    allowed = all(specs(Propeller)[name].allows(value) for name, value in found.fields.items())
    if not (found.miss < 1e-3 and found.strain < 5 and allowed):
        raise reader.refusal(f"{place} is beyond any blade of this size and pitch. {advice}")
    if found.strain > 3:
        reader.note(f"{place} calls for an unusual blade: {changes}. {advice}")
    return found.fields


def _from_map(reader: Reader, fields: dict[str, Any], names: list[str], path: str) -> Propeller:
    file = read_map(names)
    propeller = Propeller(table=_tabulated(tabulate_map, file.data, names[0]), map=tuple(names), **fields)
    angle = propeller.fixed_angle
    _compare_diameter(reader, path, fields["diameter"], file.diameter, names[0])
    if file.blades is not None and fields.setdefault("blades", file.blades) != file.blades:
        reader.note(
            f"{path}.blades is {fields['blades']:g}, but {names[0]} is for {file.blades:g}. "
            "The map is used as it stands: check that it is the right one."
        )
    for key in sorted(fields.keys() & {"activity_factor", "section_cd"}):
        reader.note(f"{path}.{key} does not change a map. Remove one of the two.")
    if file.data.varies == "blade_angle" and angle is None and "rpm" not in fields:
        raise _pitch_unknown(reader, path)
    angles = [curve.setting for curve in file.data.curves if curve.setting is not None]
    if angle is not None and angles and file.data.varies != "rpm":
        low, high = angles[0], angles[-1]
        if not low - 0.5 <= angle <= high + 0.5:
            covered = f"{low:g} to {high:g}" if high > low else f"only {low:g}"
            reader.note(f"{path}.blade_angle is {angle:g}, but {names[0]} covers {covered}. Check both.")
    return dataclasses.replace(propeller, blades=fields.get("blades", propeller.blades))


def _pitch_unknown(reader: Reader, path: str) -> InputError:
    return reader.refusal(
        f"{path} has neither blade_angle nor rpm, so its pitch is unknown. "
        "Give blade_angle or pitch if it is fixed, or rpm for constant speed."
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
