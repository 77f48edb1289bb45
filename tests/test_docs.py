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


def test_the_readme_installs_and_tests_as_ci_does():
    setting_up, testing = (line.split(" && ") for line in blocks(ROOT / "README.md", "sh")[0].splitlines())
    script = (ROOT / ".ci" / "run").read_text(encoding="utf-8")
    assert testing[-1] in script.splitlines()
    assert testing[-2].removeprefix("pip install") in script
    _, verb, file, *options = setting_up[-1].split()
    assert main([verb, str(ROOT / file), *options]) == 0


def words(text):
    return set(re.findall(r"[A-Za-z]{3,}", re.sub(r"auto \(.*\)", "", text)))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def leads_somewhere(page, link):
    file, _, anchor = link.partition("#")
    target = page.parent / file if file else page
    return target.exists() and (not anchor or anchor in anchors(target))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    links = re.findall(r"\]\((?!http)([^)\s]+)", prose)
    assert [link for link in links if not leads_somewhere(page, link)] == []
