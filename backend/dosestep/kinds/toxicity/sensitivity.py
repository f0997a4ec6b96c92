"""What the other models would say on the same data, with the same rules and their default priors."""

from collections.abc import Mapping, Sequence

from dosestep.errors import InputError
from dosestep.kinds.toxicity.catalogue import MODELS
from dosestep.kinds.toxicity.comparators import recast
from dosestep.kinds.toxicity.design import ToxicityDesign
from dosestep.kinds.toxicity.kind import ToxicityKind
from dosestep.kinds.toxicity.patient import ToxicityPatient
from dosestep.kinds.toxicity.result import Alternative


def alternatives(
    design: ToxicityDesign,
    patients: Mapping[str, ToxicityPatient],
    *,
    auc_limit: float | None = None,
    skeleton: Sequence[float] | None = None,
) -> list[Alternative]:
    extras = {name: value for name, value in (("auc_limit", auc_limit), ("skeleton", skeleton)) if value is not None}
    found = []
    for other in MODELS:
        model = other.name()
        alternative = Alternative(model=model, label=other.label, own=model == design.model)
        try:
            variant = design if alternative.own else recast(design, other, **extras)
        except InputError as error:
            if any(fault.field.split(".")[0] in extras for fault in error.faults):
                raise
            alternative.unavailable = str(error)
        else:
            alternative.result = ToxicityKind().recommend(variant, patients, engine="exact")
        found.append(alternative)
    return found
