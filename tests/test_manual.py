"""The manual's examples work, its links lead somewhere, and the flags that it names exist.

Each page's examples run in order, in a folder that holds only the synthetic `export.zip`. Commands
in `console` blocks are too slow or need a user's own files, so they are parsed and not run.
"""

import re
import shlex
import shutil
import tomllib
from pathlib import Path

import pytest

import housingsim as hs
from housingsim.cli import app, main
from housingsim.scenarios.file import parse_scenario

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(sh|python|toml|csv)(?: (\S+))?\n(.*?)^```", re.MULTILINE | re.DOTALL)
CONSOLE = re.compile(r"^ *```console\n(.*?)^ *```", re.MULTILINE | re.DOTALL)
FEW_RUNS = {"study": ["--runs", "20"], "forecast": ["--runs", "20"], "capacity": ["--runs", "10"]}
"""What the test adds to a command to make it quick. Readers should keep the defaults."""


def each_page(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: str(page.relative_to(ROOT)))


def commands(text):
    return [shlex.split(line, comments=True) for line in text.replace("\\\n", " ").splitlines()]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.fixture(scope="module")
def export(tmp_path_factory):
    path = tmp_path_factory.mktemp("manual") / "export.zip"
    assert main(["example", "hmis-export", "--out", str(path)]) == 0
    return path


@pytest.mark.manual
@each_page([page for page in PAGES if BLOCK.search(page.read_text("utf-8"))])
def test_the_examples_run(page, export, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    source = page.read_text("utf-8")
    if "--out export.zip" not in source:
        shutil.copy(export, tmp_path)
    names = {}
    for language, file_name, text in BLOCK.findall(source):
        if file_name:
            Path(file_name).write_text(text, encoding="utf-8")
        if language == "toml":
            assert parse_scenario(text) if "format =" in text else tomllib.loads(text)
        elif language == "python":
            exec(text, names)
        elif language == "sh":
            for program, *arguments in commands(text):
                quick = [] if "--monthly" in arguments else FEW_RUNS.get(arguments[0], [])
                assert (program, main([*arguments, *quick])) == ("housingsim", 0), arguments
    for name, test in names.items():
        if name.startswith("test_"):
            test()


@each_page([page for page in PAGES if CONSOLE.search(page.read_text("utf-8"))])
def test_the_commands_that_are_not_run_parse(page):
    for program, *arguments in commands("".join(CONSOLE.findall(page.read_text("utf-8")))):
        if program == "housingsim":
            app.parse_args(arguments, exit_on_error=False)


def test_every_flag_that_is_named_exists():
    flags = {"--help"}
    for name in app:
        if not name.startswith("-"):
            for argument in app[name].assemble_argument_collection():
                flags.update(argument.names)
    named = {
        flag for page in PAGES for flag in re.findall(r"`(--[a-z-]+)", page.read_text("utf-8"))
    }
    assert named - flags == set()


@each_page(PAGES)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_index_lists_every_page():
    docs = ROOT / "docs"
    index = (docs / "index.md").read_text("utf-8")
    pages = [page.relative_to(docs).as_posix() for page in docs.glob("*/*.md")]
    assert [page for page in pages if f"({page})" not in index] == []


def test_the_api_page_names_everything_public():
    page = (ROOT / "docs" / "reference" / "api.md").read_text("utf-8")
    assert [name for name in hs.__all__ if f"`{name}`" not in page] == []
