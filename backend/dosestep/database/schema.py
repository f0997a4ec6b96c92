"""Every table, for comparing with the migrations."""

from dosestep.accounts import tables as accounts
from dosestep.audit import tables as audit
from dosestep.database.base import Base
from dosestep.decisions import tables as decisions
from dosestep.fitting import tables as fitting
from dosestep.imports import tables as imports
from dosestep.simulations import tables as simulations
from dosestep.trials import tables as trials

FEATURES = (accounts, audit, decisions, fitting, imports, simulations, trials)
METADATA = Base.metadata
