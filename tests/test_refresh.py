"""Storing a notebook's outputs."""

import nbformat
import refresh
from nbclient.exceptions import CellTimeoutError


def test_a_run_that_times_out_is_tried_once_more(tmp_path, monkeypatch):
    path, runs, run = tmp_path / "sum.ipynb", [], refresh.run
    nbformat.write(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell("1 + 1")]), path)

    def stall_once(notebook, folder):
        runs.append(folder)
        if len(runs) == 1:
            raise CellTimeoutError
        run(notebook, folder)

    monkeypatch.setattr(refresh, "run", stall_once)
    refresh.refresh(path)
    assert len(runs) == 2
    assert nbformat.read(path, 4).cells[0].outputs[0].data["text/plain"] == "2"
