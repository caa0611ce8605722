import codecs
import json
import os
import re
import unicodedata

import pytest

from tests.formats.samples import (
    PLAN_TEXT,
    SCENARIO,
    SCENARIO_TEXT,
    TABLE_TEXT,
    YARD,
    YARD_TEXT,
    only_problem,
)
from tusp.formats import parse_scenario, parse_yard, read_plan, read_scenario, read_yard
from tusp.formats.files import read_text, require_writable, write_atomically
from tusp.formats.robust_rail import location_document, scenario_document

READERS = {
    "yard": read_yard,
    "scenario": lambda path: read_scenario(path, YARD),
    "plan": lambda path: read_plan(path, YARD, SCENARIO),
}


def as_json(document):
    return json.dumps(document, indent=1, ensure_ascii=False)


LOCATION_TEXT = as_json(location_document(YARD))
SAMPLES = {
    "yard": ("yard", YARD_TEXT),
    "scn": ("scenario", SCENARIO_TEXT),
    "csv": ("scenario", TABLE_TEXT),
    "plan": ("plan", PLAN_TEXT),
    "location": ("yard", LOCATION_TEXT),
    "json scenario": ("scenario", as_json(scenario_document(SCENARIO, YARD))),
}
SAVERS = {
    **{e: lambda text, e=e: text.encode(e) for e in ("utf-8-sig", "utf-16", "utf-32", "cp1252")},
    **{e: lambda text, e=e: text.encode(e) for e in ("utf-16-le", "utf-16-be")},
    "utf-16-be with a mark": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "no final newline": lambda text: text.rstrip().encode(),
    "ctrl-z": lambda text: text.encode() + b"\x1a",
    "accents apart": lambda text: unicodedata.normalize("NFD", text).encode(),
}
KEYWORDS = r"\b(track|park|reverse|switch|on|open|arrive|depart|as|needs|type|via|timing|route)\b"
TYPISTS = {
    "tabs": lambda text: re.sub(r'("[^"]*")| ', lambda m: m[1] or "\t", text),
    "hard spaces": lambda text: text.replace(" ", "\u00a0"),
    "curly quotes": lambda text: re.sub(r'"([^"]*)"', r"“\1”", text),
    "low quotes": lambda text: re.sub(r'"([^"]*)"', r"„\1“", text),
    "capitals": lambda text: re.sub(KEYWORDS, lambda m: m[0].upper(), text),
    "decimal commas": lambda text: re.sub(r"(\d)\.(\d)", r"\1,\2", text),
    "spaced units": lambda text: re.sub(r"(\d)(k?m|min|s)\b", r"\1 \2", text),
    "short hours": lambda text: re.sub(r"\b0(\d:)", r"\1", text),
    "dotted times": lambda text: re.sub(r"(\d):(\d)", r"\1.\2", text),
    "dashes": lambda text: text.replace("-", "\u2013"),
    "cramped": lambda text: re.sub(r" ?([:,|+]) ?", r"\1", text),
    "indented": lambda text: "\u200b  " + text.replace("\n", " \n  "),
}


@pytest.mark.parametrize("saver", SAVERS)
@pytest.mark.parametrize("sample", SAMPLES)
def test_however_a_file_is_saved_it_reads_the_same(tmp_path, sample, saver):
    kind, text = SAMPLES[sample]
    path = tmp_path / "file.txt"
    path.write_text(text, "utf-8")
    clean = READERS[kind](path)
    path.write_bytes(SAVERS[saver](text))
    assert READERS[kind](path) == clean


@pytest.mark.parametrize("typist", TYPISTS)
def test_however_a_file_is_typed_it_reads_the_same(typist):
    yard, scenario = map(TYPISTS[typist], (YARD_TEXT, SCENARIO_TEXT))
    assert yard != YARD_TEXT
    assert scenario != SCENARIO_TEXT
    assert parse_yard(yard) == YARD
    assert parse_scenario(scenario, YARD) == SCENARIO


def test_windows_text_that_is_partly_valid_utf8(tmp_path):
    (tmp_path / "x.yard").write_bytes("track “CAFÉ”: 1m".encode("cp1252"))
    assert list(read_yard(tmp_path / "x.yard").by_name) == ["CAFÉ"]


def test_json_numbers_in_quotes():
    quoted = re.sub(r"(?<= )([\d.]+)(?=,?\n)", r'"\1"', LOCATION_TEXT)
    assert '"387.5"' in quoted
    assert parse_yard(quoted) == parse_yard(LOCATION_TEXT)


@pytest.mark.parametrize("wanted", READERS)
@pytest.mark.parametrize("sample", SAMPLES)
def test_a_swapped_argument_is_named(tmp_path, sample, wanted):
    kind, text = SAMPLES[sample]
    (tmp_path / "file").write_text(text, "utf-8")
    if kind == wanted:
        assert type(READERS[wanted](tmp_path / "file")).__name__.lower() == kind
    else:
        problem = only_problem(READERS[wanted], tmp_path / "file")
        assert f"this is a {kind}, not a {wanted}" in problem.message


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"", "empty"),
        (b"PK\x03\x04....", "save it as CSV"),
        (b"{\\rtf1 track", "rich text"),
        (b"track a: 1m\n" * 9 + b"\0", "not a text file"),
        ("track é: 1m\n".encode() + b"track \xe9: 1m", "not valid UTF-8"),
        ("track a: 1m".encode("utf-16")[:-1], "not valid UTF-16"),
        (b"[1, 2]", "no Robust-Rail location"),
    ],
)
def test_files_that_hold_no_yard(tmp_path, data, words):
    (tmp_path / "x.yard").write_bytes(data)
    assert words in only_problem(read_yard, tmp_path / "x.yard").message


def test_missing_files_and_folders(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "north.yard").touch()
    for path, words in {
        "nroth.yard": "no such file; did you mean 'north.yard'?",
        "kleine_binckhorst": "did you mean 'kleine_binckhorst.yard'?",
        "./sidings.yard": "no such file",
        "gone/x.yard": "no folder 'gone'",
        ".": "a folder",
        "x" * 5000: "cannot be read",
    }.items():
        assert words in only_problem(read_yard, path).message


def test_a_file_here_goes_before_the_bundled_one(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert read_yard("sidings.yard").name == "Dead-end sidings"
    (tmp_path / "sidings.yard").write_text(YARD_TEXT, "utf-8")
    assert read_yard("sidings.yard") == YARD


def test_writing_keeps_links_and_permissions_and_leaves_no_draft(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.write_text("old")
    real.chmod(0o640)
    link.symlink_to(real)
    require_writable(link)
    require_writable(tmp_path / "new")
    write_atomically(link, "né")
    assert (read_text(real), real.stat().st_mode & 0o777) == ("né", 0o640)
    assert link.is_symlink()
    assert sorted(tmp_path.iterdir()) == [link, real]


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    (tmp_path / "plan").write_text("old")
    monkeypatch.setattr(os, "fsync", full_disk)
    assert "no space left" in only_problem(write_atomically, tmp_path / "plan", "new").message
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with open(os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write_atomically(tmp_path / "pipe", b"plan")
        assert reader.read() == b"plan"


@pytest.mark.parametrize(
    ("name", "words"),
    [("", "a folder"), ("new/", "a folder"), ("gone/x", "no folder"), ("x" * 5000, "too long")],
)
def test_unwritable_outputs(tmp_path, name, words):
    assert words in only_problem(require_writable, f"{tmp_path}/{name}").message
