"""Write a question paper and, separately, its mark scheme, both in Markdown.

Each seed gives different numbers. Anyone with lcsym and the seed can make the mark scheme too.
"""

import argparse
import os
from pathlib import Path

from lcsym.files.writing import require_writable, write_file

MOST_STUDENTS = 2000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seed", type=int, required=True, metavar="N", help="the paper's number")
    parser.add_argument(
        "--topics", nargs="+", metavar="TOPIC", help="such as annuities two-lives (default: all)"
    )
    parser.add_argument("--each", type=int, default=2, help="questions on each topic (default: 2)")
    parser.add_argument(
        "--like", type=int, metavar="M", help="set paper M's types of question, with other numbers"
    )
    parser.add_argument(
        "--students",
        type=int,
        default=1,
        metavar="K",
        help="write K papers, numbered from N, that differ only in their numbers",
    )
    parser.add_argument(
        "--output",
        type=Path,
        metavar="FILE",
        help="the paper (default: paper_N.md, here); the scheme goes beside it, as NAME_scheme.md. "
        "For several students, each name ends in its paper's number",
    )
    parser.add_argument("--force", action="store_true", help="replace the files if they exist")


def run(options: argparse.Namespace) -> None:
    from lcsym.numeric.inputs import whole_number
    from lcsym.teaching.drills.exam import mock_exam

    whole_number(options.students, "number of --students", 1, MOST_STUDENTS)
    seeds = range(options.seed, options.seed + options.students)
    names = {seed: _names(options, seed) for seed in seeds}
    for pair in names.values():
        for path in pair:
            require_writable(path, options.force)
    like = options.seed if options.like is None else options.like
    for seed, (paper, scheme) in names.items():
        exam = mock_exam(options.topics, seed, options.each, like)
        is_new = not scheme.exists()
        write_file(scheme, f"{exam.mark_scheme()}\n", options.force)
        try:
            write_file(paper, f"{exam!r}\n", options.force)
        except BaseException:
            if is_new:
                scheme.unlink()
            raise
        progress = f"[{seeds.index(seed) + 1}/{len(seeds)}] " if len(seeds) > 1 else ""
        questions = f"{len(exam.questions)} question{'s' * (len(exam.questions) > 1)}"
        print(
            f"{progress}Wrote {paper}, with {questions}, and its mark scheme {scheme}.", flush=True
        )


def _names(options: argparse.Namespace, seed: int) -> tuple[Path, Path]:
    """The paper and its scheme."""
    given = options.output or Path("paper.md")
    if os.path.isdir(given):
        raise ValueError(
            f"{given} is a folder. Give --output a file, such as {given / 'paper.md'}."
        )
    stem = given.stem if options.output and options.students == 1 else f"{given.stem}_{seed}"
    return given.parent / f"{stem}{given.suffix}", given.parent / f"{stem}_scheme{given.suffix}"
