"""What the other models would say on the same data, with the same rules and their default priors."""

from dosestep.errors import InputError
from dosestep.kinds.toxicity.catalogue import MODELS
from dosestep.kinds.toxicity.design.base import ToxicityDesign
from dosestep.kinds.toxicity.kind import ToxicityKind
from dosestep.kinds.toxicity.outlook.comparators import recast
from dosestep.kinds.toxicity.patient import Patients
from dosestep.offers.sensitivity import Alternative, MissingFields


def alternatives(design: ToxicityDesign, patients: Patients, missing: MissingFields) -> list[Alternative]:
    extras = missing.model_dump(exclude_none=True)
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
