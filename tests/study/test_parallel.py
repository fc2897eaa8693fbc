import re

import nbformat
import pytest
from nbclient import NotebookClient
from pandas.testing import assert_frame_equal

from reliest import study


def generator():
    """A closure, which joblib sends whole: workers cannot import this file."""
    return lambda cell, size, rng: rng.exponential(size=(size, cell.n))


def run(estimator=lambda x: x.mean(axis=-1), **options):
    return study.run(
        {"n": [3, 8]},
        generator(),
        {"mine": estimator},
        1,
        replications=2500,
        rng=1,
        chunk=100,
        **options,
    )


def test_workers_do_not_change_a_digit():
    assert_frame_equal(run(n_jobs=2), run(), check_exact=True)


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_the_samples_that_broke_an_estimator_can_be_drawn_again(n_jobs):
    def fragile(x):
        if x.max() > 9:
            raise OverflowError(x.max())
        return x[:, 0]

    with pytest.raises(OverflowError) as caught:
        run(fragile, n_jobs=n_jobs)
    found = re.search(r"'n': (\d).*rng=(\d+), number=(\d+), size=(\d+)", caught.value.__notes__[0])
    n, seed, number, size = map(int, found.groups())
    assert (
        study.redraw(generator(), {"n": n}, rng=seed, number=number, size=size).max()
        == caught.value.args[0]
    )


def test_a_progress_bar_appears_when_asked_for(capsys):
    run()
    assert not capsys.readouterr().err
    run(progress=True)
    assert "0/6" in capsys.readouterr().err


NOTEBOOK = """
import os
from distributed import Client
from joblib import parallel_config
from reliest import study
from reliest.study._run import _someone_is_watching

HERE = os.getpid()

def elsewhere(x):
    return 0 * x[:, 0] + (os.getpid() != HERE)

def run(**options):
    estimators = {"mean": lambda x: x.mean(axis=-1), "elsewhere": elsewhere}
    draw = lambda cell, size, rng: rng.exponential(size=(size, cell.n))
    table = study.run({"n": [3, 8]}, draw, estimators, 1, replications=50_000, rng=1, **options)
    return table.query("estimator == 'mean'"), table.query("estimator == 'elsewhere'").value.iloc[0]

with Client(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None):
    with parallel_config(backend="dask"):
        table, share_elsewhere = run(n_jobs=-1)
print(table.equals(run()[0]), share_elsewhere, _someone_is_watching())
"""


def test_a_notebooks_estimators_run_on_a_real_dask_cluster_with_no_progress_bar():
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(NOTEBOOK)])
    outputs = NotebookClient(notebook, timeout=300).execute().cells[0].outputs
    assert [out.text for out in outputs if out.name == "stdout"] == ["True 1.0 False\n"]
