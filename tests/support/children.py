"""Running code in a child process. On Linux it is forked, which spares it seconds of imports."""

import multiprocessing
import sys
import tempfile
from pathlib import Path

_CONTEXT = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")


def _execute(code, output):
    sys.stderr = sys.__stderr__  # where pytest captures it for the parent too
    if output is not None:
        sys.stdout = output.open("w", buffering=1, encoding="utf-8")
    exec(code, {"__name__": "__main__"})


def start(code, output=None):
    """The process that runs the code, and prints to the file `output` if there is one."""
    child = _CONTEXT.Process(target=_execute, args=(code, output))
    child.start()
    return child


def printed_by(code):
    """All that the code prints. It must end well, and within 200 seconds."""
    with tempfile.TemporaryDirectory() as folder:
        child = start(code, output := Path(folder, "output"))
        try:
            child.join(200)
            assert child.exitcode == 0
        finally:
            child.kill()
        return output.read_text("utf-8")
