"""Starting up, and growing: import time, the first result, large inputs and memory."""

import subprocess
import sys
import tracemalloc

import numpy as np
from timing import RATE, Row, timed

import lcsym as lc
from lcsym.symbols import S, n, x

FIRST_RESULT = (
    "import lcsym as lc; "
    "lc.Basis(lc.standard.ultimate, i=0.05).value(lc.woolhouse(lc.annuity_due(65, m=12)))"
)
rng = np.random.default_rng(3)
basis = lc.Basis(lc.standard.ultimate, i=RATE)


def in_a_new_python(code: str) -> float:
    return timed(lambda: subprocess.run([sys.executable, "-c", code], check=True), 5)[0]


def growth() -> float:
    annuity = basis.compile(lc.annuity_continuous(x, n), x, n)
    ages, terms = rng.uniform(20, 80, 1_000_000), rng.uniform(1, 40, 1_000_000)
    return (
        timed(lambda: annuity(ages, terms), 3)[0]
        / timed(lambda: annuity(ages[:100_000], terms[:100_000]), 3)[0]
    )


def spare_megabytes(count: int = 10_000_000) -> float:
    """Each policy has a sum insured of its own, so that no two are alike."""
    premium = basis.compile(S * lc.endowment(x, n) / lc.annuity_due(x, n), S, x, n)
    inputs = rng.uniform(1e4, 1e6, count), rng.integers(20, 71, count), rng.integers(5, 41, count)
    tracemalloc.start()
    out = premium(*inputs)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return (peak - out.nbytes) / 1e6


def run() -> list[Row]:
    importing = in_a_new_python("import lcsym") / in_a_new_python("import sympy, numpy")
    return [
        ("`import lcsym`", "`import sympy, numpy`, as a ratio of times", importing, "at most 1.3"),
        (
            "import, derive Woolhouse, compile and value",
            "the clock, in seconds",
            in_a_new_python(FIRST_RESULT),
            "none",
        ),
        ("ten times the annuities", "a ratio of times", growth(), "at most 12"),
        ("ten million premiums", "MB beyond inputs and output", spare_megabytes(), "under 1,000"),
    ]
