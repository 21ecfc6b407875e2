import sys
from pathlib import Path

import nbformat
from jupyter_client import AsyncKernelManager
from nbclient import NotebookClient


def test_the_example_notebook_runs_in_a_real_kernel(monkeypatch):
    root = Path(__file__).parents[2]
    notebook = nbformat.read(root / "docs" / "first-steps.ipynb", 4)
    assert not any(cell.get("outputs") for cell in notebook.cells)
    monkeypatch.delenv("MPLBACKEND", raising=False)
    manager = AsyncKernelManager()
    manager.kernel_spec.argv[0] = sys.executable
    NotebookClient(notebook, manager, timeout=300).execute(cwd=root, cleanup_kc=True)
    outputs = [each for cell in notebook.cells for each in cell.get("outputs", ())]
    assert sum("image/png" in each.get("data", ()) for each in outputs) == 3
    assert sum("text/html" in each.get("data", ()) for each in outputs) == 5
    assert 5 <= int(outputs[-1].text.split()[0]) <= 25  # half of 30 at threshold, within 3.7 errors
