from pathlib import Path

import pytest

nbformat = pytest.importorskip("nbformat")
nbclient = pytest.importorskip("nbclient")

FOLDER = Path(__file__).parents[2] / "notebooks"
SMALL = {
    "1-three-methods": "tolerance, epsilon = 0.2, '0.5'",
    "2-certified-poles": "order = 24",
    "3-long-period-orbits": "count = 8",
    "4-precision-study": "orders, working_digits = (8, 12), (20, 30)",
}


def shown(notebook):
    """The types of rich output of each cell."""
    rich = {"image/png", "text/html"}
    return [
        {kind for output in cell.get("outputs", ()) for kind in output.get("data", ())} & rich
        for cell in notebook.cells
    ]


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.ipynb")), ids=lambda path: path.stem)
def test_a_notebook_runs_at_small_sizes_and_shows_what_is_committed(path, tmp_path):
    notebook = nbformat.read(path, as_version=4)
    committed = shown(notebook)
    assert {"image/png"} in committed and {"text/html"} in committed
    (sizes,) = (cell for cell in notebook.cells if "parameters" in cell.metadata.get("tags", ()))
    sizes.source = SMALL[path.stem]
    resources = {"metadata": {"path": str(tmp_path)}}
    nbclient.NotebookClient(notebook, timeout=600, resources=resources).execute()
    assert shown(notebook) == committed
