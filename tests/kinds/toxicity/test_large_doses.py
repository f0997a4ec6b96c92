"""Every design gives the same answer for doses of 1e18 as for doses of 100."""

import json

import pytest

from dosestep.kinds.registry import DESIGNS
from tests.kinds.toxicity.plotted import view_of
from tests.support.figures import draw_all
from tests.support.toxicity import DOSES, MODELS, TABLES, design, history


def fitted(model, scale):
    stated = {"anticipated_mtd": 60 * scale, "anticipated_auc": 6 * scale, "auc_limit": 15 * scale}
    fields = {name: value for name, value in stated.items() if name in DESIGNS[model].model_fields}
    treated = {s: p.model_copy(update={"auc": p.auc * scale}) for s, p in history("1NNN 2NNN 3NTN").items()}
    return view_of(design(model, doses=[dose * scale for dose in DOSES], **fields), treated)


def rates(view):
    return [row.p_tox or 0 for row in view.result.doses]


@pytest.mark.parametrize("model", [*MODELS, *TABLES])
def test_the_size_of_the_unit_changes_nothing(model):
    usual, large = fitted(model, 1), fitted(model, 1e16)
    assert large.result.dose_level == usual.result.dose_level
    assert rates(large) == pytest.approx(rates(usual), abs=1e-4)
    json.dumps(draw_all(large), allow_nan=False)
