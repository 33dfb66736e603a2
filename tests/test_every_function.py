"""Every public function, given the mistakes that students make.

The sound calls come from the doctests. Each argument is spoiled in turn, and the function must
either refuse in its own words or give a result with no NaN in it.
"""

import ast
import doctest
import inspect
import sys
import traceback
import warnings
from contextlib import redirect_stdout, suppress
from functools import cache
from itertools import combinations, pairwise
from numbers import Real
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import sympy as sp
from test_public_names import is_code, with_methods

import lcsym as lc

# latex prints anything, marking takes anything, and the others are records that the package fills in.
TAKE_ANYTHING = {"latex", "check", "Question.check", "Hedge", "Estimate"}
PUBLIC = {name: thing for name, thing in with_methods() if is_code(thing)}
PACKAGE = str(Path(lc.__file__).parent)
NONSENSE = {"a string": "forty", "None": None, "NaN": np.nan, "a NaN in an array": [1.0, np.nan]}


class Spied(ast.NodeTransformer):
    def visit_Call(self, call):
        self.generic_visit(call)
        return ast.Call(ast.Name("_spy", ast.Load()), [call.func, *call.args], call.keywords)


@cache
def calls_in(module):
    """Each function that a module's doctests call with success, and its arguments."""
    found = []

    def spy(function, /, *args, **named):
        result = function(*args, **named)
        found.append((function, args, named, result))
        return result

    for test in doctest.DocTestFinder().find(sys.modules[module]):
        test.globs["_spy"] = spy
        # init_notebook would change how arrays print in the other doctests.
        for example in (z for z in test.examples if "init_notebook" not in z.source):
            tree = ast.fix_missing_locations(Spied().visit(ast.parse(example.source)))
            with suppress(ValueError), redirect_stdout(None):
                exec(compile(tree, test.name, "exec"), test.globs)
    return found


def sound_call(thing):
    """The doctest call that gives the most arguments, looking first in the function's own module."""
    others = sorted({each.__module__ for each in PUBLIC.values()})
    layer = thing.__module__.split(".")[1]
    for module in [thing.__module__, *(z for z in others if z.split(".")[1] == layer)]:
        if calls := [z for z in calls_in(module) if getattr(z[0], "__func__", z[0]) is thing]:
            return max(calls, key=lambda call: len(call[1]) + len(call[2]))
    return None


def is_number(value):
    return isinstance(value, Real) and not isinstance(value, bool)


def mistakes(given, defaults):
    """A description, the changed arguments, and whether the call must be refused."""
    for name, value in (defaults | given).items():
        if not isinstance(value, bool):
            is_label = isinstance(value, str) or value is None or name in LABELS
            for words, nonsense in NONSENSE.items():
                allowed = is_label or (nonsense is None and defaults.get(name, 0) is None)
                yield f"{name} as {words}", {name: nonsense}, not allowed
            if isinstance(value, Real | sp.Expr | list | np.ndarray):
                yield f"{name} as an empty array", {name: np.array([])}, False
    for a, b in pairwise(given):
        yield f"{a} and {b} swapped", {a: given[b], b: given[a]}, False
    for a, b in combinations([name for name in given if is_number(given[name])], 2):
        yield f"{a} and {b} of unlike shapes", {a: [given[a]] * 2, b: [given[b]] * 3}, False
    for name, value in given.items():
        if isinstance(value, sp.Basic) and value.free_symbols:
            own = {z: sp.Symbol(z.name) for z in value.free_symbols if type(z) is sp.Symbol}
            yield f"{name} in the student's own symbols", {name: value.xreplace(own)}, False


# Arguments that name a state, which may be a number or a string, and is known only to a model.
LABELS = {"start", "end", "state", "source", "into", "cause"}


def has_nan(result):
    if isinstance(result, sp.Basic):
        return result.has(sp.nan, sp.zoo)
    if isinstance(result, tuple | list):
        return any(map(has_nan, result))
    if isinstance(result, float | np.ndarray | pd.Series):
        return bool(np.any(pd.isna(result)))
    return False


def is_our_refusal(error):
    last = traceback.extract_tb(error.__traceback__)[-1]
    ours = last.filename.startswith(PACKAGE) and last.line.startswith("raise")
    return ours and isinstance(error, ValueError | OSError)


def fault(call, must_refuse, sound, same):
    """What is wrong with the outcome of one spoiled call, if anything."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)
            result = call()
            repr(result)
    except Exception as error:
        return None if is_our_refusal(error) else f"{type(error).__name__}: {error!s:.90}"
    if must_refuse:
        return f"accepted, giving {result!r:.60}"
    if has_nan(result) and not has_nan(sound):
        return "gave a NaN"
    if same and isinstance(sound, float) and result != pytest.approx(sound):
        return f"gave {result} for {sound}"
    return None


def takes_arguments(thing):
    is_error = inspect.isclass(thing) and issubclass(thing, Exception)
    return not is_error and bool(set(inspect.signature(thing).parameters) - {"self"})


ONCE_EACH = {thing: name for name, thing in reversed(PUBLIC.items()) if takes_arguments(thing)}


@pytest.mark.parametrize("name", sorted(set(ONCE_EACH.values()) - TAKE_ANYTHING))
def test_mistakes_are_met_in_our_own_words(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    found = sound_call(PUBLIC[name])
    assert found, f"No doctest in its layer calls {name}."
    function, args, named, sound = found
    parameters = inspect.signature(function).parameters.values()
    ordered = [z.name for z in parameters if z.kind in (z.POSITIONAL_ONLY, z.POSITIONAL_OR_KEYWORD)]
    places = [*ordered, *(f"extra argument {k}" for k in range(len(args)))][: len(args)]
    given = dict(zip(places, args, strict=True)) | named
    defaults = {z.name: z.default for z in parameters if z.default is not z.empty}

    faults = []
    for words, changes, must_refuse in mistakes(given, defaults):
        spoiled = given | changes
        first = [spoiled.pop(place) for place in places]
        call = lambda first=first, rest=spoiled: function(*first, **rest)  # noqa: E731
        if wrong := fault(call, must_refuse, sound, same="own symbols" in words):
            faults.append(f"{words}: {wrong}")
    plt.close("all")
    assert not faults, "\n".join(faults)
