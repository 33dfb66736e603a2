"""Copy the notebooks into a folder of your own, and open JupyterLab there.

A file that is already in the folder is kept as it is.
"""

import argparse
import os
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

from lcsym.files.writing import write_file
from lcsym.teaching.collection import SLIDE_STYLE, START, notebooks_folder, notebooks_in


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder", nargs="?", type=Path, default=Path("lcsym-notebooks"), help="default: %(default)s"
    )
    parser.add_argument("--force", action="store_true", help="replace your copies with fresh ones")
    parser.add_argument("--copy-only", action="store_true", help="do not start JupyterLab")
    parser.add_argument(
        "--no-browser", action="store_true", help="print the address instead of opening it"
    )
    parser.add_argument(
        "--port", type=int, help="the port on localhost (default: the first free one from 8888)"
    )


def run(options: argparse.Namespace) -> int:
    if options.port is not None and not 1 <= options.port <= 65535:
        raise ValueError(f"A port is a number from 1 to 65535, not {options.port}.")
    if not options.copy_only and find_spec("jupyterlab") is None:
        raise ValueError(
            "JupyterLab is not installed. Install lcsym again with its lab extra, [lab]."
        )
    copy_notebooks(options.folder, options.force)
    if options.copy_only:
        return 0
    print("Starting JupyterLab. Press Ctrl+C here to stop it.", flush=True)
    command = [
        sys.executable,
        "-m",
        "jupyterlab",
        "--ip=127.0.0.1",
        f"--LabApp.default_url=/lab/tree/{START}",
    ]
    command += ["--no-browser"] * options.no_browser
    command += [f"--port={options.port}", "--port-retries=0"] * (options.port is not None)
    command += ["--allow-root"] * (
        hasattr(os, "geteuid") and os.geteuid() == 0
    )  # as in a container
    os.chdir(options.folder)
    if os.name == "posix":  # Ctrl+C then reaches JupyterLab alone, which asks before it stops
        os.execv(sys.executable, command)
    return subprocess.call(command)


def copy_notebooks(folder: Path, force: bool) -> None:
    source = notebooks_folder()
    if folder.exists() and folder.samefile(source):  # a checkout's own notebooks
        return
    files = [*notebooks_in(source), *sorted(source.rglob(SLIDE_STYLE))]
    names = [path.relative_to(source) for path in files]
    kept = [name for name in names if os.path.lexists(folder / name) and not force]
    for name in names:
        if name in kept:
            print(f"Kept your {name}")
            continue
        try:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise ValueError(
                f"Cannot make the folder {(folder / name).parent}: {error.strerror}."
            ) from None
        write_file(folder / name, (source / name).read_bytes(), force)
    print(
        f"Copied {len(names) - len(kept)} files to {folder}, and kept {len(kept)} that were there."
    )
