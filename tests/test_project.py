"""The docs say what the product does, and the package holds all of it."""

import re
import shlex
import shutil
import tomllib
from pathlib import Path

import pytest
import typer
from command_line import call

from brasshouse.app.cli import commands
from brasshouse.sql.reference import reference
from brasshouse.warehouse.storage.settings import KNOWN

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def examples(language):
    return [
        pytest.param(code, id=f"{page.stem}-{number}")
        for page in PAGES
        for number, code in enumerate(blocks(page, language), start=1)
    ]


@pytest.mark.parametrize("query", examples("sql"))
def test_each_query_in_the_docs_gives_rows(demo, query, monkeypatch):
    monkeypatch.chdir(demo.path.parent)
    assert len(demo.sql(query)) > 0


@pytest.mark.parametrize("code", examples("python"))
def test_each_python_example_runs(demo_copy, code, monkeypatch, capsys):
    monkeypatch.chdir(demo_copy.path.parent)
    exec(code, {})
    assert capsys.readouterr().out


def test_the_tutorial_works_as_written(demo, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(demo.path.with_name("demo_files"), tmp_path / "demo_files")
    script = "".join(blocks(ROOT / "docs/tutorial.md", "sh")).replace("\\\n", " ")
    steps = [shlex.split(line, comments=True) for line in script.splitlines()]
    assert len(steps) > 5
    for program, *arguments in filter(None, steps):
        outcome = call(*arguments)
        assert (program, outcome.code) == ("brasshouse", 0), outcome.err


def test_the_table_reference_is_current():
    assert (ROOT / "docs/tables.md").read_text("utf-8") == reference(), "run `make docs`"


def test_every_command_flag_and_setting_is_documented():
    page = (ROOT / "docs/commands.md").read_text("utf-8")
    for name, command in typer.main.get_command(commands).commands.items():
        (row,) = re.findall(rf"^\| `{name} .*", page, re.M)
        flags = [flag for p in command.params for flag in p.opts if flag.startswith("--")]
        assert [flag for flag in flags if flag not in row] == []
    for key, setting in KNOWN.items():
        assert f"| `{key}` | {f'`{setting.default}`' if setting.default else 'none'} |" in page


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere_and_the_readme_lists_each_page(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
    assert page == PAGES[0] or f"(docs/{page.name})" in PAGES[0].read_text("utf-8")


def test_the_wheel_lists_every_subpackage():
    setup = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["setuptools"]
    found = {
        ".".join(("brasshouse", *file.parent.relative_to(ROOT).parts))
        for folder in setup["package-dir"].values()
        for file in (ROOT / folder).rglob("*.py")
    }
    assert found == set(setup["packages"])
