"""Every example in the docs runs."""

import re
import shutil
from pathlib import Path

import pytest

from mcdsl.cli import main

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL
    )


@pytest.fixture
def beside_the_specs(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "specs", tmp_path / "specs")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "mc")], ids=lambda page: page.name)
def test_problem_files_pass(page, beside_the_specs, capsys):
    for number, text in enumerate(blocks(page, "mc")):
        path = beside_the_specs / f"example{number}.mc"
        path.write_text(text, encoding="utf-8")
        assert main(["test", str(path)]) == 0, capsys.readouterr()


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name
)
def test_python_runs(page, beside_the_specs):
    namespace = {}
    for text in blocks(page, "python"):
        exec(compile(text, page.name, "exec"), namespace)  # noqa: S102
    assert len(namespace) > 1


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "console")], ids=lambda page: page.name
)
def test_transcripts_show_what_the_command_prints(page, beside_the_specs, capsys):
    """A transcript runs the problem file just above it. Numbers and choices may vary; the words may not."""
    text = page.read_text(encoding="utf-8")
    for found in re.finditer(r"^```console\n\$ mcdsl (.*?)\n(.*?)^```", text, re.MULTILINE | re.DOTALL):
        arguments = found[1].split()
        Path(arguments[1]).write_text(
            re.findall(r"```mc\n(.*?)```", text[: found.start()], re.DOTALL)[-1], "utf-8"
        )
        main(arguments)
        printed = capsys.readouterr()
        assert words(found[2]) <= words(printed.out + printed.err)


def words(text):
    return set(re.findall(r"[A-Za-z]{3,}", re.sub(r"auto \(.*\)", "", text)))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http|#)([^)#\s]+)", re.sub(r"`.*?`", "", page.read_text(encoding="utf-8")))
    assert [target for target in targets if not (page.parent / target).exists()] == []
