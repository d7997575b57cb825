"""Notebooks as a user gets them for Jupyter."""

import subprocess
import sys

import nbformat


def converted(path, folder):
    """The .ipynb that the `jupytext` command makes of a file, once it is shown to be valid."""
    output = folder / f"{path.stem}.ipynb"
    command = [sys.executable, "-m", "jupytext", "--to", "ipynb", "--output", output, path]
    subprocess.run(command, check=True, capture_output=True)
    notebook = nbformat.read(output, as_version=4)
    nbformat.validate(notebook)
    assert notebook.metadata.kernelspec.name == "python3"
    assert {cell.cell_type for cell in notebook.cells} == {"markdown", "code"}
    return output
