"""The ppgd command."""

import os
import signal
import sys


def binary() -> str:
    """Return the path of the program: the one in this package, unless PPGD_BINARY names another."""
    return os.environ.get("PPGD_BINARY") or os.path.join(os.path.dirname(__file__), "bin", "ppgd")


def main() -> None:
    """Replace this process with the program."""
    # Python ignores SIGPIPE, and the program would inherit that.
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    os.execv(binary(), ["ppgd", *sys.argv[1:]])


if __name__ == "__main__":
    main()
