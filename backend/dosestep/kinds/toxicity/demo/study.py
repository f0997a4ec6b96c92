"""The demo's study with two schedules, loaded from an SDTM export. Every patient is simulated."""

import json

from dosestep.parts import Example, ExampleStudy
from dosestep.resources import EXAMPLE_STUDY


def studies() -> list[ExampleStudy]:
    design = json.loads((EXAMPLE_STUDY / "design.json").read_bytes())
    arms = {
        arm: Example(
            f"DEMO-STUDY-{arm}", f"Simulated study from an SDTM export: {words}", design | {"schedule": code}, {}
        )
        for arm, code, words in (("A", "QD", "once a day"), ("B", "BID", "twice a day"))
    }
    return [ExampleStudy("DEMO-STUDY", arms, EXAMPLE_STUDY / "sdtm", {"cut_off": "2026-07-01"})]
