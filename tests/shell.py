"""What a printed command means to this system's real shell: sh, or on Windows cmd."""

import json
import subprocess
import sys

from pyclamix._utils.shell import quoted

ECHO = "import json, sys; print(json.dumps(sys.argv[1:]))"


def words_of(command):
    """The arguments that `pyclamix` would get."""
    program, _, arguments = command.partition(" ")
    assert program == "pyclamix"
    line = f"{quoted(sys.executable)} -c {quoted(ECHO)} {arguments}"
    return json.loads(subprocess.check_output(line, shell=True))
