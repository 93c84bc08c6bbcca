"""Whether an airplane meets a study's targets as it is drawn."""

import numpy as np

from propjax.design.optimize.result import Layout
from propjax.design.rows.batch import Batch
from propjax.design.rows.trouble import FAILED
from propjax.design.study.study import Study
from propjax.model.flags import flag_names


def as_drawn(study: Study) -> Layout:
    """The starting layout, as the optimizer would describe it, but with no objective."""
    columns = study.columns(study.targets)
    found = Batch(study.plane, [], study.cases, [c.key for c in columns], few_rows=True).values(
        np.empty((1, 0))
    )
    bits = {case: int(found[f"{case}.flags"][0]) for case in study.cases}
    values = {c.label: np.nan if bits[c.case] & FAILED else c.pick(found)[0] for c in columns}
    outputs, misses = {}, {}
    for name, (low, high) in study.targets.items():
        own = np.array([values[column.label] for column in study.columns(name)])
        beyond = np.maximum(low - own, own - high)
        outputs[name] = own[beyond.argmax()]
        if not beyond.max() <= 0:
            misses[name] = beyond.max()
    flags = {case: tuple(flag_names(mask & FAILED or mask)) for case, mask in bits.items() if mask}
    return Layout(study.start(), outputs, values, misses, flags, np.nan, None)
