"""Each kind of trial's way with files."""

from typing import Any

from dosestep.dosing.contract import Design
from dosestep.importing.kinds.bod import BodInFiles
from dosestep.importing.kinds.contract import KindInFiles
from dosestep.importing.kinds.inhibition import InhibitionInFiles
from dosestep.importing.kinds.toxicity import ToxicityInFiles

_KINDS: dict[str, KindInFiles[Any]] = {
    "toxicity": ToxicityInFiles(),
    "bod": BodInFiles(),
    "inhibition": InhibitionInFiles(),
}


def in_files(design: Design) -> KindInFiles[Any]:
    return _KINDS[design.kind]
