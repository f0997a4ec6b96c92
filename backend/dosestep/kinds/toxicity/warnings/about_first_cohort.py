"""What a design would do after one DLT in its first cohort. A team should learn that before the trial."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from dosestep.dosing.engine.quadrature.axis import NotSettledError
from dosestep.kinds.toxicity.design.base import ToxicityDesign
from dosestep.kinds.toxicity.rules.glance import decide_at_a_glance


def about_one_early_dlt(design: ToxicityDesign) -> Iterator[str]:
    """A DLT is known before its cohort's other outcomes are, so fewer patients are tried too."""
    nobody, level = design.data_of([]), design.start_level
    size = design.cohort_size_after(nobody)
    with suppress(NotSettledError):
        auc = design.expected_aucs(nobody)[level - 1] if design.uses_auc else np.nan
        for known in sorted({1, min(design.stop_after, size), size}, reverse=True):
            data = nobody.with_cohort(level, np.arange(known) == 0, np.full(known, auc))
            if (decision := decide_at_a_glance(design, data)).action == "stop":
                when = "in the very first outcome" if known == 1 else f"among the first {known} patients"
                yield f"One DLT {when} would stop the trial. {decision.reasons[0]}"
                return
