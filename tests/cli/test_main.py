"""However the command is stopped, it says so in one line."""

import subprocess
import sys
from pathlib import Path

from tests import deciding

decide = deciding.decide

CTRL_C_AS_NUMPY_LOADS = """
import signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
def interrupt(event, details):
    if event == "import" and details[0] == "numpy":
        signal.raise_signal(signal.SIGINT)
sys.addaudithook(interrupt)
from companion_launcher import main
sys.exit(main())
"""


def test_ctrl_c_during_start_up():
    command = [sys.executable, "-c", CTRL_C_AS_NUMPY_LOADS, "methods"]
    ran = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True)
    assert (ran.returncode, ran.stdout, ran.stderr) == (130, "", "companion: interrupted\n")


def test_running_out_of_memory(decide, monkeypatch):
    monkeypatch.setattr("companion.inputs.tables.read_bytes", lambda path: bytearray(2**62))
    assert "companion decide: out of memory" in decide("0.1\n").error
