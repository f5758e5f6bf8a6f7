"""The manual's Python examples, its links, and the notebook.

A page's `python` blocks run in order, in one namespace and an empty folder. A `text` or `prolog` block
right after one is what it prints. A block with a title is written to that file, and not run.
`gosrc/xlog/manual_test.go` runs the other kinds of block.
"""

import json
import re
from pathlib import Path

import matplotlib
import pytest
import torch

ROOT = Path(__file__).parent.parent
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])
BLOCK = re.compile(
    r'^```(?P<language>\w+)(?: title="(?P<title>[^"]+)")?\n(?P<code>.*?)^```$'
    r"(?:\n\n```(?:text|prolog)\n(?P<printed>.*?)^```$)?",
    re.DOTALL | re.MULTILINE,
)

pytestmark = pytest.mark.filterwarnings("error::pyxlog.XlogWarning")


@pytest.fixture(autouse=True)
def fresh_start(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")
    torch.manual_seed(0)


@pytest.mark.parametrize("page", [page for page in PAGES if "```python" in page.read_text()], ids=lambda p: p.name)
def test_the_examples_run(page, capsys, request):
    text, names = page.read_text(), {}
    if "dask.distributed.Client" in text:
        names["client"] = request.getfixturevalue("client")
    for block in BLOCK.finditer(text):
        if title := block["title"]:
            Path(title).parent.mkdir(exist_ok=True)
            Path(title).write_text(block["code"])
        if block["language"] != "python":
            continue
        # Empty lines give a traceback the page's own line numbers.
        code = compile("\n" * text.count("\n", 0, block.start("code")) + block["code"], str(page), "exec")
        if not title:
            exec(code, names)
            printed = capsys.readouterr().out
            if block["printed"]:
                assert printed.strip() == block["printed"].strip()


def prose(page):
    return BLOCK.sub("", page.read_text())


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_the_links_resolve(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", prose(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_notebook_runs_and_stores_no_output(shell):
    cells = json.loads((ROOT / "examples/tour.ipynb").read_text())["cells"]
    for cell in cells:
        if cell["cell_type"] == "code":
            assert (cell["outputs"], cell["execution_count"]) == ([], None)
            shell.run_cell("".join(cell["source"])).raise_error()
    assert shell.user_ns["accuracy"] > 0.9
