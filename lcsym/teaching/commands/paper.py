"""Write a question paper and, separately, its mark scheme, both in Markdown.

Each seed gives different numbers. Anyone with lcsym and the seed can make the mark scheme too.
"""

import argparse
import os
from pathlib import Path

from lcsym.files.writing import write_file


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
        "--output",
        type=Path,
        metavar="FILE",
        help="the paper (default: paper_N.md, here); the scheme goes beside it, as NAME_scheme.md",
    )
    parser.add_argument("--force", action="store_true", help="replace the files if they exist")


def run(options: argparse.Namespace) -> None:
    from lcsym.teaching.drills.exam import mock_exam

    paper = options.output or Path(f"paper_{options.seed}.md")
    scheme = paper.parent / f"{paper.stem}_scheme{paper.suffix}"
    present = [path for path in (paper, scheme) if os.path.lexists(path)]
    for path in present:
        if not os.path.isfile(path):
            raise ValueError(
                f"{path} is not an ordinary file. Give --output the name of one to write."
            )
        if not options.force:
            raise ValueError(f"{path} already exists. Choose another name, or give --force.")
    exam = mock_exam(options.topics, options.seed, options.each, options.like)
    questions, answers = f"{exam!r}\n", f"{exam.mark_scheme()}\n"
    write_file(scheme, answers, options.force)
    try:
        write_file(paper, questions, options.force)
    except BaseException:
        if scheme not in present:
            scheme.unlink()
        raise
    print(f"Wrote {paper}, with {len(exam.questions)} questions, and its mark scheme {scheme}.")
