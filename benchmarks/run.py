"""Run the benchmarks whose names are given, or all of them: `python benchmarks/run.py core`."""

import sys
from importlib import import_module
from pathlib import Path


def main(wanted: list[str]) -> None:
    names = [
        path.stem.removeprefix("bench_")
        for path in sorted(Path(__file__).parent.glob("bench_*.py"))
    ]
    if unknown := set(wanted) - set(names):
        sys.exit(f"There is no benchmark {min(unknown)!r}. Choose from {', '.join(names)}.")
    print("| work | against | measured | goal |\n|---|---|--:|---|")
    for name in wanted or names:
        for work, against, figure, goal in import_module(f"bench_{name}").run():
            shown = f"{figure:,.0f}" if figure >= 100 else f"{figure:.3g}"
            print(f"| {work} | {against} | {shown} | {goal} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
