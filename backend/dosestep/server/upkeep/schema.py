"""Every table, for comparing with the migrations."""

from dosestep.server.accounts import tables as accounts
from dosestep.server.database.base import Base
from dosestep.server.fitting import tables as fitting
from dosestep.server.simulations import tables as simulations
from dosestep.server.trail import tables as audit
from dosestep.server.trials import decisions
from dosestep.server.trials import tables as trials
from dosestep.server.uploads import tables as imports

FEATURES = (accounts, audit, decisions, fitting, imports, simulations, trials)
METADATA = Base.metadata
