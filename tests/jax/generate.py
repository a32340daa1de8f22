"""Runs real JAX and writes tests/fixtures/jax/<family>.json, for the named families or for all."""

import importlib
import json
import sys
from pathlib import Path

sys.dont_write_bytecode = True
HERE = Path(__file__).parent

for family in sys.argv[1:] or sorted(path.stem for path in HERE.glob("families/*.py")):
    cases = importlib.import_module(f"families.{family}").cases()
    lines = [json.dumps(case, separators=(",", ":"), allow_nan=False) for case in cases]
    (HERE.parent / "fixtures" / "jax" / f"{family}.json").write_text(
        "[\n" + ",\n".join(lines) + "\n]\n"
    )
    print(f"{family}: {len(lines)} cases")
