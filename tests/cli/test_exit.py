"""The command's process ends without taking its modules apart, and must still tidy up."""

import subprocess
import sys

# As a sweep with no --out does, it keeps a folder until the process ends.
SCRIPT = """
import sys, tempfile
from olg.cli import app

def command(args, prog_name):
    global kept
    kept = tempfile.TemporaryDirectory(dir=args[0])
    print("with no end of line", end="")
    raise app.InputError("Refused.")

app.build_app = lambda arguments: command
app.main()
"""


def test_output_is_flushed_and_temporary_folders_are_removed(tmp_path):
    ended = subprocess.run([sys.executable, "-c", SCRIPT, tmp_path], capture_output=True, text=True)
    assert (ended.stdout, ended.stderr) == ("with no end of line", "olg: Refused.\n")
    assert (ended.returncode, list(tmp_path.iterdir())) == (2, [])
