"""The command `odrs-tui`."""

import signal
import sys

from odrs import _native


def main() -> int:
    # Python would hold Ctrl-C back until the program had returned.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.main(["odrs-tui", *sys.argv[1:]])
