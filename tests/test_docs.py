"""The examples in README.md and docs/ are run, each page from top to bottom in an empty folder.

A fence's info string says how: `console` runs its `$` lines and looks for the output shown, where
`...` matches anything; `python` is executed; `yard`, `scn` and `json` must parse. `file=NAME` saves
a block for later commands, `yard=NAME` names a scenario's yard, and `skip` leaves it unchecked.
"""

import json
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from tests.command import ROOT, call, environment
from tusp.formats import parse_scenario, parse_yard, read_yard

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCE = re.compile(r"^( *)```([^\n]*)\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def run_examples(markdown):
    yard, namespace = None, {"__name__": "example"}
    for indent, info, body in FENCE.findall(markdown):
        language, *words = info.split() or [""]
        marks = dict(word.partition("=")[::2] for word in words)
        body = re.sub(f"(?m)^{indent}", "", body)
        if "file" in marks:
            Path(marks["file"]).write_text(body, "utf-8")
        if "skip" in marks:
            continue
        if language == "console":
            run_session(body)
        elif language == "python" and "file" not in marks:
            exec(body, namespace)
        elif language == "yard":
            yard = parse_yard(body)
        elif language == "scn":
            parse_scenario(body, read_yard(marks["yard"]) if "yard" in marks else yard)
        elif language == "json":
            json.loads(body)


def run_session(session):
    for exchange in re.split(r"(?m)^\$ ", session.replace("\\\n", " "))[1:]:
        command, *shown = exchange.splitlines()
        done = run_command(shlex.split(command, comments=True))
        output = " ".join((done.stdout + done.stderr).split())
        status = re.search(r"# exit (\d+)", command)
        assert done.returncode == (int(status[1]) if status else 0), f"{command}\n{output}"
        for line in shown:
            pattern = ".*".join(re.escape(" ".join(piece.split())) for piece in line.split("..."))
            assert re.search(pattern, output), f"{command}\ndoes not print {line!r}:\n{output}"


def run_command(words):
    if words[:3] == ["python", "-m", "tusp"]:
        words = words[2:]
    if words[0] == "tusp":
        return call(*words[1:])
    assert words[0] == "python", f"only tusp and python can be run; put {words[0]} in an sh block"
    command = [sys.executable, *words[1:]]
    return subprocess.run(command, env=environment(), capture_output=True, encoding="utf-8")


@each_page
def test_examples_do_what_the_page_shows(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run_examples(page.read_text("utf-8"))


@each_page
def test_links_lead_somewhere(page):
    prose = re.sub(r"`[^`\n]*`", "", FENCE.sub("", page.read_text("utf-8")))
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", prose):
        path = page.parent / target if target else page
        assert path.exists(), f"{page.name} links to {target}"
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", path.read_text("utf-8"))
            slugs = [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]
            assert anchor in slugs, f"{page.name} links to {target}#{anchor}"


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


@pytest.mark.parametrize(
    ("example", "complaint"),
    [
        ("```console\n$ tusp check sidings.yard\nis a fine yard\n```", "does not print"),
        ("```console\n$ tusp check missing.yard\n```", "no such file"),
        ("```console\n$ tusp check sidings.yard  # exit 2\n```", "valid yard"),
        ("```python\nassert 1 > 2, 'wrong sum'\n```", "wrong sum"),
    ],
)
def test_a_wrong_example_is_caught(example, complaint):
    with pytest.raises(AssertionError, match=complaint):
        run_examples(example)
