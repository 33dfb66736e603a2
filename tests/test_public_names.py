"""The names that programs depend on. `python tests/test_public_names.py` prints today's list."""

import inspect
import re
from importlib import import_module
from pathlib import Path

import lcsym as lc
from lcsym.teaching.collection import notebooks_folder, notebooks_in, read_notebook

# Methods by which one layer asks another for something. Programs may not depend on them.
INTERNAL = {
    *("demands", "jump_times", "leading_to", "sudden_end", "sudden_entries", "accumulated"),
    *("outlook", "schedule", "awaiting", "extremes", "from_last_step", "titled", "atoms"),
    *("rates", "own_radix", "intensity", "checked", "or_zero"),
}

RETURNED = {
    "basis.states.histories": "Histories",
    "basis.random": "RandomVariable",
    "contracts.profits.accounts": "Account",
    "contracts.guarantees": "HedgeCosts",
    "contracts.pensions.funding": "Funding",
    "contracts.profits.profit": "ProfitTest",
    "contracts.steps.stepping": "Curve",
    "estimation.curves": "SurvivalCurve",
    "estimation.fitting": "FittedLaw",
    "estimation.improvement": "ProjectedRates",
    "estimation.intensities": "EstimatedIntensities",
    "estimation.stochastic": "StochasticMortality",
    "estimation.studies": "MortalityStudy",
    "teaching.drills.exam": "Exam",
    "teaching.drills.question": "Question",
}


def public():
    for prefix, module in [("", lc), ("derive.", lc.derive), ("estimation.", lc.estimation)]:
        for name in module.__all__:
            if not inspect.ismodule(thing := getattr(module, name)):
                yield prefix + name, thing


def is_code(thing):
    return inspect.isroutine(thing) or inspect.isclass(thing)


def described(name, thing):
    if not is_code(thing) or (inspect.isclass(thing) and issubclass(thing, Exception)):
        return name
    parameters = [
        z.replace(annotation=z.empty) for z in inspect.signature(thing).parameters.values()
    ]
    return name + re.sub(r"<[^>]*>", "...", str(inspect.Signature(parameters)))


def returned():
    """The classes that programs get from public functions, and never make for themselves."""
    for home, names in RETURNED.items():
        for name in names.split():
            yield name, getattr(import_module(f"lcsym.{home}"), name)


def with_methods():
    for name, thing in [*public(), *returned()]:
        if name not in dict(returned()):
            yield name, thing
        for member, value in (
            inspect.getmembers(thing, inspect.isfunction) if inspect.isclass(thing) else []
        ):
            if (
                not member.startswith("_")
                and member not in INTERNAL
                and value.__module__.startswith("lcsym")
                and value.__doc__
            ):
                yield f"{name}.{member}", value


def imported_by_notebooks():
    """A learner's copy of a notebook is a program too."""
    for path in notebooks_in(notebooks_folder()):
        code = "\n".join(
            z["source"] for z in read_notebook(path)["cells"] if z["cell_type"] == "code"
        )
        for module, names in re.findall(r"from lcsym\.(\w+\.\w+) import (\([^)]*|.*)", code):
            for name in re.findall(r"\w+", names):
                yield f"{module}.{name}", getattr(import_module(f"lcsym.{module}"), name)


def listing():
    return [
        described(name, thing)
        for name, thing in dict([*with_methods(), *imported_by_notebooks()]).items()
    ]


def test_names_and_signatures_are_as_listed():
    listed = Path(__file__).with_name("public_names.txt").read_text(encoding="utf-8").splitlines()
    assert sorted(listing()) == listed


def test_each_has_a_docstring_with_an_example():
    assert [
        name for name, thing in public() if is_code(thing) and ">>>" not in (thing.__doc__ or "")
    ] == []


if __name__ == "__main__":
    print("\n".join(sorted(listing())))
