"""The `lcsym` command.

A command is a module with `add_arguments(parser)` and `run(options)`, listed in COMMANDS. Its name
and docstring are its name and help. It reports bad input by raising ValueError, writes through
`write_file`, and imports anything heavy inside `run`, so that `--help` is quick.
"""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

from lcsym import __version__
from lcsym.teaching.commands import handout, lab, paper, table

COMMANDS = [lab, handout, paper, table]


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}. See {self.prog} --help.\n")


def parser() -> argparse.ArgumentParser:
    top = _Parser(prog="lcsym", description="Tools for life contingencies.")
    top.add_argument("--version", action="version", version=f"lcsym {__version__}")
    commands = top.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in COMMANDS:
        name, about = module.__name__.rpartition(".")[2], module.__doc__ or ""
        command = commands.add_parser(name, help=about.partition("\n")[0], description=about)
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return top


def main(arguments: Sequence[str] | None = None) -> int:
    options = parser().parse_args(arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a console may lack a title's letters
    try:
        status = options.run(options)
        sys.stdout.flush()
    except ValueError as error:
        print("lcsym:", *str(error).split(), file=sys.stderr)
        return 1
    except BrokenPipeError:  # as in `lcsym table FILE | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except KeyboardInterrupt:
        return 130
    return status or 0
