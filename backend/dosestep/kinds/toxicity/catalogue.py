"""Every design for the MTD."""

from dosestep.kinds.toxicity.design.base import ToxicityDesign
from dosestep.kinds.toxicity.models.blrm import BlrmDesign
from dosestep.kinds.toxicity.models.crm import CrmDesign
from dosestep.kinds.toxicity.models.dtox import DtoxDesign
from dosestep.kinds.toxicity.models.pkcov import PkcovDesign
from dosestep.kinds.toxicity.models.pkcrm import PkcrmDesign
from dosestep.kinds.toxicity.models.pklim import PklimDesign
from dosestep.kinds.toxicity.models.pklogit import PklogitDesign
from dosestep.kinds.toxicity.models.pkpop import PkpopDesign
from dosestep.kinds.toxicity.models.pkrank import PkrankDesign
from dosestep.kinds.toxicity.models.pkstep import PkstepDesign
from dosestep.kinds.toxicity.models.pktox import PktoxDesign
from dosestep.kinds.toxicity.tables.boin import BoinDesign
from dosestep.kinds.toxicity.tables.keyboard import KeyboardDesign
from dosestep.kinds.toxicity.tables.three_plus_three import ThreePlusThreeDesign

MODELS: tuple[type[ToxicityDesign], ...] = (
    PkrankDesign,
    PktoxDesign,
    PkstepDesign,
    PklogitDesign,
    PkpopDesign,
    PkcovDesign,
    PklimDesign,
    PkcrmDesign,
    DtoxDesign,
    CrmDesign,
    BlrmDesign,
    BoinDesign,
    KeyboardDesign,
    ThreePlusThreeDesign,
)
