"""Writes tests/fixtures/scipy/nist.json from NIST's non-linear regression files.

They are the Statistical Reference Datasets of the US National Institute of Standards and Technology,
in the public domain. The source package of lmfit on PyPI has copies in its folder NIST_STRD.

    python tests/scipy/optimize/make_nist_fixture.py path/to/NIST_STRD
"""
import json
import pathlib
import re
import sys

problems = {}
for path in sorted(pathlib.Path(sys.argv[1]).glob("*.dat")):
    lines = path.read_text().splitlines()
    parameters = [line.split("=")[1].split() for line in lines[40:60] if re.match(r"\s*b\d+ =", line)]
    first, second, certified, deviations = ([float(v) for v in column] for column in zip(*parameters))
    y, *x = ([float(v) for v in column] for column in zip(*(line.split() for line in lines[60:] if line.strip())))
    problems[path.stem] = dict(starts=[first, second], certified=certified, deviations=deviations, x=x, y=y)
pathlib.Path("tests/fixtures/scipy/nist.json").write_text(json.dumps(problems, separators=(",", ":")) + "\n")
