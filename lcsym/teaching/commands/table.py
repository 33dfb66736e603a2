"""Read a life table from a file, and print it with annuities and insurances."""

import argparse
import os
import re
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lcsym.files.writing import write_file

if TYPE_CHECKING:
    import pandas as pd

SECONDS_A_TICK = 1.0
CHOICES: dict[str, dict[str, Any]] = {
    "sheet": {"help": "the sheet of a workbook"},
    "sex": {"help": "male, female or total"},
    "year": {"help": "the calendar year"},
    "column": {"help": "the heading of the column to read"},
    "table": {"type": int, "help": "which of several tables, counting from 1"},
    "kind": {"choices": ["q", "p", "l"], "help": "what the figures are"},
    "scale": {"type": int, "help": "100 for rates in per cent, 1000 for per mille"},
    "by": {"choices": ["selection", "attained"], "help": "the age that a select row is by"},
    "decimal": {"choices": [".", ","], "metavar": "MARK", "help": "the decimal mark: . or ,"},
    "encoding": {"help": "the code page of a text file, such as cp1250"},
    "close": {
        "action": argparse.BooleanOptionalAction,
        "help": "end the table with q = 1 (default: only if it reaches age 95)",
    },
    "fractional": {
        "choices": ["udd", "constant_force", "balducci"],
        "default": "udd",
        "help": "mortality between whole ages (default: udd)",
    },
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", help="a CSV, text, XTbML or workbook file")
    parser.add_argument("--interest", default="0.05", help="as 0.04 or 4%% (default: 5%%)")
    parser.add_argument("--output", metavar="CSV", help="write the columns to this file")
    parser.add_argument("--force", action="store_true", help="replace the output if it exists")
    reading = parser.add_argument_group("reading the file")
    for name, details in CHOICES.items():
        reading.add_argument(f"--{name}", **details)


def run(options: argparse.Namespace) -> None:
    from lcsym.files.reading import read_table

    rate, choices = interest(options.interest), {name: getattr(options, name) for name in CHOICES}
    try:
        with ticking("Reading the file"):
            model = read_table(Path(options.file), **choices)
    except ValueError as error:
        raise ValueError(as_options(str(error))) from None
    frame = columns(model, rate)
    if options.output:
        if os.path.exists(options.output) and os.path.samefile(options.file, options.output):
            raise ValueError("The output is the file that was read. Choose another name.")
        # Only numbers and our own headings, so a spreadsheet finds no formula to run.
        table = frame.to_csv(float_format="%.12g", lineterminator="\n")
        write_file(options.output, table, options.force)
    print(as_options(repr(model)))
    if "A_x" in frame:
        print(f"  Whole life annuities-due and insurances are at {100 * rate:g}% interest.")
    else:
        print("  Whole life annuities and insurances need a closed table: give --close.")
    if options.output:
        print(f"Wrote {len(frame)} ages to {options.output}.")
    else:
        formats = {name: "{:.2f}" if name == "l_x" else "{:.6f}" for name in frame}
        shown = {name: form.format for name, form in formats.items()}
        print(
            "", frame.reset_index().to_string(index=False, na_rep="-", formatters=shown), sep="\n"
        )


@contextmanager
def ticking(task: str) -> Iterator[None]:
    """On a terminal, count the seconds of a long task on one line, and wipe it afterwards."""
    done, start = threading.Event(), time.monotonic()

    def tick() -> None:
        line = ""
        while sys.stderr.isatty() and not done.wait(SECONDS_A_TICK):
            line = f"{task}... {time.monotonic() - start:.0f} s"
            print(line, end="\r", file=sys.stderr, flush=True)
        if line:
            print(" " * len(line), end="\r", file=sys.stderr, flush=True)

    clock = threading.Thread(target=tick, daemon=True)
    clock.start()
    try:
        yield
    finally:
        done.set()
        clock.join()


def interest(words: str) -> float:
    """A yearly rate. A bare 4 is refused, since it could mean 4% or 400%.

    >>> interest("2.5%"), interest("0.04")
    (0.025, 0.04)
    """
    found = re.fullmatch(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:e-\d+)?) ?(%?)", words.strip())
    if found:
        rate, highest = (float(found[1]) / 100, 100) if found[2] else (float(found[1]), 1)
        if -1 < rate < highest:
            return rate
    raise ValueError(f"Give --interest as a rate such as 0.04 or 4%, not {words!r}.")


def as_options(message: str) -> str:
    """A message about read_table's arguments, in the words of the command line."""
    message = message.replace("close=True", "--close").replace("close=False", "--no-close")
    return re.sub(
        rf"\b({'|'.join(CHOICES)})=(?=(['\d])?)",
        lambda found: f"--{found[1]}{' ' * bool(found[2])}",
        message,
    )


def columns(model: Any, rate: float) -> "pd.DataFrame":
    """The rates, with whole life values wherever the table runs to the end of life."""
    import numpy as np
    import pandas as pd

    import lcsym as lc
    from lcsym.symbols import x

    ages = np.array(model.usual_ages())
    basis = lc.Basis(model, i=rate)
    found = {}
    for year in range(model.period):
        found[f"q[x]+{year}".removesuffix("+0")] = model.rates(lc.select(x, year), ages)
    found["q_x"] = model.rates(x, ages)
    if not model.period:
        found["l_x"] = model.table(ages)["l"].to_numpy()
    lives = {"[x]": lc.select(x)} if model.period else {}
    for name, life in (lives | {"x": x}).items() if model.omega else ():
        complete = model.rates(life, ages, model.omega + 1 - ages) == 1
        for letter, product in (("a_due", lc.annuity_due), ("A", lc.whole_life)):
            values = found[f"{letter}_{name}"] = np.full(len(ages), np.nan)
            values[complete] = basis.value(product(life), x=ages[complete])
    return pd.DataFrame(found, pd.Index(ages, name="x")).dropna(how="all")
