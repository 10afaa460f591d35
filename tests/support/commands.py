"""Running meetpass as a user does: as a process, or more quickly in this one."""

import subprocess
import sys

import pytest

from meetpass.cli import main
from tests.support.live import COMMAND


def run(*arguments):
    return subprocess.run([*COMMAND, *arguments], capture_output=True, text=True, check=False, timeout=120)


def command(monkeypatch, *arguments):
    monkeypatch.setattr(sys, "argv", ["meetpass", *map(str, arguments)])
    with pytest.raises(SystemExit) as end:
        main()
    return end.value.code
