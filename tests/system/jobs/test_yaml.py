"""Jobs as people save them give the table of the clean one."""
import json

import pytest

CLEAN = "grid:\n  method: [fgd, afgd]\n  d: 10\n  n: 100000\n"
VARIANTS = {
    "bom": b"\xef\xbb\xbf" + CLEAN.encode(),
    "utf-16": CLEAN.encode("utf-16"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "windows-1252 comment": ("# Größe – €\n" + CLEAN).encode("cp1252"),
    "document marks": "%YAML 1.1\n---\n" + CLEAN + "...\n",
    "merge": "x-base: &b {d: 3, n: 1e5}\ngrid:\n  method: [fgd, afgd]\n  d: 10\n  <<: *b\n",
    "alias": CLEAN.replace("d: 10", "d: &d 10\n  rank: *d"),
    "letter case": CLEAN.replace("fgd, afgd", "FGD, aFGD"),
    "json": json.dumps({"grid": {"method": ["fgd", "afgd"], "d": 10, "n": 1e5}}, indent="\t"),
    **{n: CLEAN.replace("100000", n) for n in ["1e5", "1.0E+5", "100_000", "10^5"]},
    **{d: CLEAN.replace("d: 10", f"d: {d}") for d in ["10.0", '"10"', "010", "+10"]},
}


@pytest.mark.parametrize("name", VARIANTS)
def test_same_table(bench, name):
    assert bench.theory(VARIANTS[name]) == bench.theory(CLEAN)
