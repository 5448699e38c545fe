import subprocess
import sys
from importlib.metadata import version

import maintpol_sym as ms

COMMANDS = [
    "verify",
    "check",
    "models",
    "derive",
    "solve",
    "simulate",
    "reference",
    "sweep",
    "estimate",
    "fit",
    "new",
]


def test_help_lists_the_commands_and_loads_no_mathematics():
    run = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "maintpol_sym", "--help"],
        capture_output=True,
        text=True,
        check=True,
    )
    assert all(f"  {name} " in run.stdout for name in COMMANDS)
    assert not any(f" {module}\n" in run.stderr for module in ("sympy", "numpy", "mpmath"))


def test_every_command_is_a_function_and_every_public_name_is_documented():
    assert all(callable(getattr(ms, name)) for name in COMMANDS)
    assert all(getattr(ms, name).__doc__ for name in ms.__all__)


def test_a_missing_argument_is_named(maintpol):
    run = maintpol("solve")
    assert run.status == 2 and "Missing argument 'MODEL'" in run.err


def test_version(maintpol):
    assert maintpol("--version").out == f"maintpol-sym {version('maintpol-sym')}\n"


def test_a_fault_of_our_own_is_never_read_as_a_verdict(maintpol, monkeypatch):
    monkeypatch.delenv("MAINTPOL_TRACEBACK")
    monkeypatch.setattr("maintpol_sym.api.solve.solve_any", lambda *_: 1 / 0)
    run = maintpol("solve", "age")
    assert run.status == 3 and "ZeroDivisionError" in run.err and "Traceback" not in run.err
