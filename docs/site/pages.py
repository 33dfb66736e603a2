"""The pages that are made from the package and the key, rather than written."""

import inspect
import re
from collections.abc import Iterator, Mapping
from itertools import groupby
from typing import Any

import lcsym as lc
from lcsym.teaching.key import key

SOURCES = {
    "amlcr": "Dickson, Hardy and Waters, *Actuarial Mathematics for Life Contingent Risks*",
    "iim": "Olivieri and Pitacco, *Introduction to Insurance Mathematics*",
    "lc2": "Kenney, *Life Contingencies II*",
    "notes": "The revision modules",
}


def source_of(problem: str) -> str:
    return problem.partition("-")[0]


def in_order(problems: Any) -> Iterator[tuple[str, list[str]]]:
    def place(problem: str) -> Any:
        _, kind, *number = problem.split("-")
        digits = [
            int(z) if z.isdigit() else 1000 + ord(z[0])
            for z in re.findall(r"\d+|[a-z]+", "-".join(number))
        ]
        return list(SOURCES).index(source_of(problem)), digits[:1], kind, digits

    for source, group in groupby(sorted(problems, key=place), source_of):
        yield SOURCES[source], list(group)


def link(problem: str) -> str:
    _, kind, *number = problem.split("-")
    return f"[{kind.capitalize()} {' '.join(number).upper()}](#{anchor(problem)})"


def anchor(problem: str) -> str:
    return problem.replace(".", "-")


def problem_index(places: Mapping[str, str]) -> str:
    lines = ["# Index of problems"]
    for source, problems in in_order(places):
        lines += [f"\n## {source}\n", "| problem | notebook |", "|---|---|"]
        lines += [f"| {link(problem)} | {places[problem]} |" for problem in problems]
    return "\n".join(lines) + "\n"


def errata(places: Mapping[str, str]) -> str:
    lines = [
        "# Errata in the sources\n",
        "These printed figures are wrong, or differ from ours for a reason that we have not found. "
        "Each problem's notebook shows the working. The statuses are model-labelled, and can be "
        "mistaken. Misprinted *formulas* are on the "
        "[formula sheet](notebooks/revision/formula_sheet.ipynb), each beside the right one.",
    ]
    wrong = {
        problem: rows
        for problem, parts in key().items()
        if (
            rows := [
                (part, z) for part, z in parts.items() if z.status in ("erratum", "near", "differs")
            ]
        )
    }
    for source, problems in in_order(wrong.keys() & places.keys()):
        lines += [
            f"\n## {source}\n",
            "| problem | part | printed | computed here | status |",
            "|---|---|--:|--:|---|",
        ]
        for problem in problems:
            for part, z in wrong[problem]:
                status = "erratum" if z.status == "erratum" else "unexplained"
                lines.append(
                    f"| {link(problem)} | `{part}` | {z.printed} | {float(z.computed):.8g} | {status} |"
                )
    return "\n".join(lines) + "\n"


def reference() -> str:
    lines = ["# API reference"]
    groups = {"lcsym": [name for name in lc.__all__ if not inspect.ismodule(getattr(lc, name))]}
    groups |= {f"lcsym.{name}": getattr(lc, name).__all__ for name in ("derive", "estimation")}
    for title, names in groups.items():
        lines.append(f"## {title}")
        module = lc if title == "lcsym" else getattr(lc, title.partition(".")[2])
        for name in names:
            thing = getattr(module, name)
            lines += [f"### {name}", *entry(name, thing)]
            members = inspect.getmembers(thing) if inspect.isclass(thing) else []
            for member, value in members:
                ours = getattr(getattr(value, "fget", value), "__module__", "") or ""
                if not member.startswith("_") and ours.startswith("lcsym") and value.__doc__:
                    lines += entry(f"{name}.{member}", value)
    return "\n\n".join(lines) + "\n"


def entry(name: str, thing: Any) -> Iterator[str]:
    if not (inspect.isroutine(thing) or inspect.isclass(thing) or isinstance(thing, property)):
        yield f"`{name}` is the expression `{thing}`."
        return
    yield f"```python\n{name}{call(thing)}\n```"
    prose, _, examples = (inspect.getdoc(thing) or "").partition(">>>")
    yield f"```text\n{prose.strip()}\n```"  # its formulas are in plain text, not LaTeX
    if examples:
        yield "```pycon\n>>>" + re.sub(r" +# doctest:.*", "", examples) + "\n```"


def call(thing: Any) -> str:
    try:
        parameters = inspect.signature(thing).parameters.values()
    except (TypeError, ValueError):
        return ""
    plain = [z.replace(annotation=z.empty) for z in parameters if z.name != "self"]
    return str(inspect.Signature(plain))
