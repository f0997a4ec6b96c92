"""`dosestep` with the exact engine in its workers, for tests that need real processes but not PyMC's compiling."""

from functools import partial

from dosestep.cli import main
from dosestep.server import app

if __name__ == "__main__":
    app.create_app = partial(app.create_app, engine="exact")
    main()
