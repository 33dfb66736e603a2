"""A slider is moved after Run All, so later cells must leave alone the names that it reads."""

import symtable

from test_notebooks import cells, every_notebook, tags


def globals_read(scope):
    read = {z.get_name() for z in scope.get_symbols() if z.is_global() and z.is_referenced()}
    return read.union(*map(globals_read, scope.get_children()))


def bound(scope):
    return {z.get_name() for z in scope.get_symbols() if z.is_assigned() or z.is_imported()}


@every_notebook
def test_later_cells_do_not_change_what_a_slider_draws(path):
    code = cells(path, "code")
    scopes = [symtable.symtable(cell["source"], path.name, "exec") for cell in code]
    functions, changed = {}, set()
    for place, (cell, scope) in enumerate(zip(code, scopes, strict=True)):
        functions |= {z.get_name(): globals_read(z) for z in scope.get_children()}
        if "nbval-ignore-output" not in tags(cell):
            continue
        read, waiting = set(), set(globals_read(scope) & functions.keys())
        while waiting:
            more = functions.get(waiting.pop(), set()) - read
            read, waiting = read | more, waiting | more
        changed |= read & set().union(*map(bound, scopes[place + 1 :]))
    assert not changed
