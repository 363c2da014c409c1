"""Runs the manual's examples, the docstrings and the notebooks."""

import doctest
import inspect
import re
import shutil
import sys
from pathlib import Path

import nbclient
import nbformat
import pytest

import wfo


def assert_examples_hold(text, name):
    test = doctest.DocTestParser().get_doctest(text, {}, name, name, 0)
    result = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test)
    assert result.failed == 0
    return result.attempted


def test_the_manual(tmp_path, monkeypatch):
    paths = [Path("README.md"), Path("python/README.md"), *Path("docs").glob("*.md")]
    pages = {page: page.read_text() for page in paths}
    shutil.copytree("examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    # An empty line ends an example's output.
    blank = {page: re.sub(r"^```.*", "", text, flags=re.M) for page, text in pages.items()}
    assert sum(assert_examples_hold(text, str(page)) for page, text in blank.items()) > 0


def test_the_description_of_the_wheel_links_to_no_file():
    readme = re.search(r'^readme = "(.*)"', Path("pyproject.toml").read_text(), flags=re.M)[1]
    assert not re.findall(r"\]\((?!https://)", Path(readme).read_text())


def test_the_docstrings():
    modules = [module for name, module in sys.modules.items() if name.split(".")[0] == "wfo"]
    results = [doctest.testmod(module) for module in modules]
    assert sum(result.failed for result in results) == 0 < sum(it.attempted for it in results)


def test_all_that_is_public_has_a_docstring():
    for name in set(wfo.__all__) - {"__version__"}:
        item = getattr(wfo, name)
        members = vars(item).items() if inspect.isclass(item) else []
        methods = [it for key, it in members if key[0] != "_" and inspect.isfunction(it)]
        assert all(inspect.getdoc(it) for it in [item, *methods]), name


@pytest.mark.parametrize(
    ("name", "shown"),
    [("paper", {"image/svg+xml", "text/latex", "text/html"}), ("log", {"image/png", "text/html"})],
)
def test_the_notebooks(name, shown, tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    notebook = nbformat.read(f"notebooks/{name}.ipynb", as_version=4)
    nbclient.execute(notebook, cwd="notebooks")
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert shown <= {kind for output in outputs for kind in output.get("data", {})}
    assert not [output for output in outputs if "WfoWarning" in output.get("text", "")]
