"""Whatever becomes of its output, a command gives no false verdict and no traceback."""

import errno
import io
import json
import os
import subprocess
import sys

import pytest

import maintpol_sym as ms
from maintpol_sym.cli.app import main

VALUES = ("life=weibull(shape=2, scale=1)", "cp=1", "cm=1")
COMMANDS = [
    ("--help",),
    ("--version",),
    ("solve", "--help"),
    ("check", "periodic", "--cost", "(cp + cm*H(T))/T"),
    ("solve", "periodic", *VALUES, "--json"),
    ("sweep", "periodic", *VALUES),
    ("verify", "jang-lie", "--claim", "eq-22"),
]
needs_a_full_device = pytest.mark.skipif(not os.path.exists("/dev/full"), reason="no /dev/full")


def status(*arguments):
    with pytest.raises(SystemExit) as stop:
        main(list(map(str, arguments)))
    return stop.value.code or 0


def closed_pipe():
    reading, writing = os.pipe()
    os.close(reading)
    return open(writing, "w")


@pytest.mark.parametrize("arguments", COMMANDS)
def test_a_closed_pipe_is_neither_success_nor_refutation(arguments, capsys, monkeypatch):
    with closed_pipe() as pipe:
        monkeypatch.setattr(sys, "stdout", pipe)
        assert status(*arguments) == 141
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize("flags", [[], ["-u"]])
def test_python_adds_nothing_as_it_exits(flags):
    with closed_pipe() as pipe:
        command = [sys.executable, *flags, "-m", "maintpol_sym", "--version"]
        run = subprocess.run(command, stdout=pipe, stderr=subprocess.PIPE, check=False)
    assert (run.returncode, run.stderr) == (141, b"")


@pytest.mark.skipif(not os.path.isdir("/dev/fd"), reason="no /dev/fd")
def test_a_closed_pipe_that_is_named_as_the_file():
    with closed_pipe() as pipe:
        out = f"/dev/fd/{pipe.fileno()}"
        assert status("reference", "periodic", *VALUES, "--format", "csv", "--out", out) == 141


@needs_a_full_device
@pytest.mark.parametrize("arguments", COMMANDS)
def test_a_full_disk_under_standard_output(arguments, capsys, monkeypatch):
    with open("/dev/full", "w") as full:
        monkeypatch.setattr(sys, "stdout", full)
        assert status(*arguments) == 2
    reason = os.strerror(errno.ENOSPC)
    assert capsys.readouterr().err == f"error: Cannot write to standard output: {reason}.\n"


def test_the_status_stands_if_its_message_cannot_be_written(monkeypatch):
    with closed_pipe() as pipe:
        monkeypatch.setattr(sys, "stderr", pipe)
        assert status("solve", "no-such-model") == status("solve") == 2


@pytest.mark.parametrize("code_page", ["cp1252", "ascii"])
def test_a_pipe_gets_utf8(code_page, tmp_path, monkeypatch):
    (table := tmp_path / "t.csv").write_text("unit,cp\n泵 é,4\n", "utf-8")
    for flags in ([], ["--json"]):
        monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(piped := io.BytesIO(), code_page))
        assert status("sweep", "periodic", VALUES[0], "cm=1", "--table", table, *flags) == 0
        text = piped.getvalue().decode()
        assert "泵 é" in (json.loads(text)["rows"][0]["inputs"]["unit"] if flags else text)


def test_a_terminal_gets_an_escape_for_what_it_lacks(tmp_path, monkeypatch):
    class Terminal(io.BytesIO):
        def isatty(self):
            return True

    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(screen := Terminal(), "cp1252"))
    assert status("new", tmp_path / "é泵.toml") == 0
    assert rb"\u6cf5.toml" in screen.getvalue() and "é".encode("cp1252") in screen.getvalue()


@pytest.mark.parametrize("sign", ["\x1b", "\x9b", "\u202e"])
@pytest.mark.parametrize(
    "arguments", [("solve", "{}"), ("solve", "age", "{}"), ("verify", "{}.tex"), ("new", "{}.toml")]
)
def test_control_characters_are_spelt_out(sign, arguments, maintpol, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run = maintpol(*(word.format(f"a{sign}]0;b") for word in arguments))
    assert sign not in run.out + run.err and f"a\\u{ord(sign):04x}]0;b" in run.out + run.err


@pytest.mark.parametrize(
    ("error", "exit_status", "words"),
    [
        (MemoryError(), 3, "Memory ran out"),
        (RecursionError(), 3, "nested too deeply"),
        (OSError(errno.EMFILE, "Too many open files", "a.toml"), 2, "'a.toml': Too many open"),
        (EOFError(), 3, "a fault in maintpol"),
    ],
)
def test_the_limits_of_the_machine_are_named(error, exit_status, words, maintpol, monkeypatch):
    def fail(*_):
        raise error

    monkeypatch.delenv("MAINTPOL_TRACEBACK")
    monkeypatch.setattr("maintpol_sym.api.solve.solve_any", fail)
    run = maintpol("solve", "age")
    assert run.status == exit_status and words in run.err


@pytest.mark.parametrize("name", ["x" * 300 + ".csv", "x" * 300 + "/a.csv", "a\0.csv"], ids=len)
def test_a_name_that_no_file_can_have_is_refused(name, maintpol, tmp_path):
    run = maintpol("sweep", "periodic", *VALUES, "--out", tmp_path / name)
    assert run.status == 2 and run.err.startswith("error: Cannot write")


@pytest.mark.skipif(os.name == "nt", reason="the whole path would be too long")
def test_the_longest_name_has_room_for_its_journal(maintpol, tmp_path):
    out = tmp_path / ("x" * 251 + ".csv")
    assert maintpol("sweep", "periodic", *VALUES, "--digits", 20, "--out", out).status == 0
    assert list(tmp_path.iterdir()) == [out]


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("a.csv", ("sweep", "periodic", *VALUES, "--out")),
        ("a.json", ("reference", "periodic", *VALUES, "--out")),
        ("a.svg", ("solve", "periodic", *VALUES, "--plot")),
        ("a.md", ("verify", "jang-lie", "--claim", "eq-22", "--report")),
    ],
)
def test_a_full_disk_leaves_the_old_file(name, arguments, maintpol, tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    (out := tmp_path / name).write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    run = maintpol(*arguments, out)
    assert (run.status, run.err) == (2, f"error: Cannot write '{out}': No space left on device.\n")
    assert out.read_text() == "old" and not list(tmp_path.glob("*.tmp"))


@needs_a_full_device
def test_a_full_disk_under_the_journal(tmp_path, monkeypatch):
    (out := tmp_path / "a.csv").write_text("old")
    journal = tmp_path / "a.csv.journal"

    def fill_up(*_):
        journal.unlink(missing_ok=True)
        journal.symlink_to("/dev/full")

    values = {"life": "weibull(shape=2, scale=1)", "cm": 1, "cp": [1, 2]}
    with pytest.raises(ms.InputError, match=r"a\.csv\.journal': No space left"):
        ms.sweep("periodic", values, digits=20, out=out, progress=fill_up)
    assert out.read_text() == "old"
