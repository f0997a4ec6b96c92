"""A folder's listing must be short enough to find a module in."""

from collections import Counter
from pathlib import Path

ROOT = Path(__file__).parents[2]
MOST_MODULES = 18


def test_no_folder_has_more_than_18_modules():
    files = (path for top in ("backend", "frontend", "benchmarks", "tests") for path in (ROOT / top).rglob("*"))
    modules = Counter(p.parent.relative_to(ROOT) for p in files if p.suffix in (".py", ".js") and p.stem != "__init__")
    assert modules[Path("backend/dosestep")] > 0
    assert {str(folder): number for folder, number in modules.items() if number > MOST_MODULES} == {}
