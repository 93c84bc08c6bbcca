"""A study's results in the units of its aircraft file."""

from collections.abc import Iterable, Mapping
from typing import Any

from propjax.design.study.study import Study
from propjax.files.units import from_si, label


class Units:
    """The unit of each input and output of a study; `further` gives SI units that the study does not know."""

    def __init__(self, study: Study, further: Mapping[str, str] | None = None) -> None:
        self._study, self._further = study, further or {}

    def value(self, name: str, value: Any) -> Any:
        return None if value is None else from_si(value, self._si(name), self._study.plane.units)

    def values(self, values: Mapping[str, Any]) -> dict[str, Any]:
        return {name: self.value(name, value) for name, value in values.items()}

    def ranges(self, ranges: Mapping[str, tuple[float, float]]) -> dict[str, list[float]]:
        return {name: [self.value(name, end) for end in ends] for name, ends in ranges.items()}

    def fields(self, name: str, record: Any, *fields: str) -> dict[str, Any]:
        """Some fields of a record that are all in the unit of `name`."""
        return {field: self.value(name, getattr(record, field)) for field in fields}

    def labels(self, names: Iterable[str]) -> dict[str, str]:
        return {name: label(self._si(name), self._study.plane.units) for name in names}

    def _si(self, name: str) -> str:
        return self._further[name] if name in self._further else self._study.spec(name).unit
