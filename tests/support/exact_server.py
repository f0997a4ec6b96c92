"""`dosestep` with the exact engine in its workers, for tests that need real processes but not PyMC's compiling."""

from functools import partial
from pathlib import Path
from runpy import run_path

from dosestep.cli import main
from dosestep.server import app

if __name__ == "__main__":
    run_path(str(Path(__file__).with_name("passwords.py")))["hash_cheaply"]()  # `tests` cannot be imported here.
    app.create_app = partial(app.create_app, engine="exact")
    main()
