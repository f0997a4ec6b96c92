"""How a model chooses the dose, as a protocol would state it."""

from collections.abc import Iterator

from dosestep.documents.wording import written
from dosestep.dosing.ladder.in_sentences import about_the_stop
from dosestep.dosing.wording import percent
from dosestep.kinds.toxicity.modelling.model import ToxicityModel


def about_the_model(design: ToxicityModel) -> Iterator[str]:
    if interval := design.interval_sought():
        low, high = map(percent, interval)
        yield f"The next dose is the allowed level whose DLT probability is most likely to lie from {low} to {high}."
    else:
        estimate = "posterior mean" if design.estimate == "mean" else "estimate"
        for curve in design.curves():
            yield (
                f"The model seeks the level where the {estimate} of the {curve.subject} is nearest "
                f"{percent(curve.target)}."
            )
        if design.estimate != "mean":
            yield "An estimate is the model's curve at the posterior means of its parameters."
    if design.start_up:
        yield "Until the first DLT, the dose rises one level at a time."
    yield f"The priors are: {written(design.priors.model_dump(exclude_none=True))}."
    yield from design.priors_in_words()
    if skeleton := getattr(design, "prior_guess", None) or getattr(design, "skeleton", None):
        yield f"The skeleton is {', '.join(f'{guess:.3g}' for guess in skeleton)}."
    if control := design.overdose_control:
        yield (
            f"A level is barred while its DLT probability is more than {percent(control.probability)} likely to "
            f"exceed {percent(control.toxicity)}."
        )
    yield f"The MTD is the dose that would be given next{', if it has been tried' * design.mtd_must_be_tried}."
    yield about_the_stop(design, design.stop_curves()[0].target)
