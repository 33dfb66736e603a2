"""Sweep every symbol over every kind of model, against brute-force mpmath.

Run `python benchmarks/accuracy.py [seed] [group ...]`. Each model meets each of its symbols at each
frequency, with ages, terms and rates drawn from the lists in sweep.py. A symbol that has no meaning
on a model must be refused. It prints the worst relative errors and every miss, and fails if there is one.
"""

import sys
from math import inf

from accuracy_lives import CURVES, ONE_LIFE, TWO_LIVES
from accuracy_states import CHAINS, COUPLES, DECREMENTS, MARKOV, SERVICE, STATES_ON_CURVES
from sweep import results

GROUPS = {
    "one-life": ONE_LIFE,
    "two-lives": TWO_LIVES,
    "couples": COUPLES,
    "decrements": DECREMENTS,
    "markov": MARKOV,
    "chains": CHAINS,
    "curves": CURVES,
    "states-on-curves": STATES_ON_CURVES,
    "service": SERVICE,
}


def main(seed: str = "0", *groups: str) -> int:
    misses = []
    print("| group | model | values | refusals | worst error | where |\n|:--|:--|--:|--:|--:|:--|")
    for group in groups or GROUPS:
        for name, subject in GROUPS[group].items():
            draws = subject.frequencies * (2 if group == "one-life" else 1)
            found = [
                z for each in subject.symbols for z in results(subject, each, draws, seed + name)
            ]
            valued = [z for z in found if z.has_value]
            error, symbol, case, _ = max(z for z in valued if z.error < inf)
            counts = f"{len(valued)} | {len(found) - len(valued)}"
            where = f"{symbol}: {case}".replace("|", r"\|")
            print(f"| {group} | {name} | {counts} | {error:.1e} | {where} |", flush=True)
            misses += [(name, *z) for z in found if not z.error <= subject.goal]
    for name, error, symbol, case, has_value in misses:
        verdict = f"out by {error:.1e}" if has_value else "a ValueError was due"
        print(f"MISS: {name}; {symbol}: {case}: {verdict}")
    print(f"\n{len(misses)} cases miss their goal.")
    return int(bool(misses))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
