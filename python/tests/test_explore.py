"""`explore` in a pseudo-terminal."""

import fcntl
import json
import os
import pty
import select
import signal
import struct
import subprocess
import sys
import termios
import textwrap
import time

import pyte
import pytest

ROWS, COLUMNS = 40, 140
PATIENCE = 60
PRELUDE = """
import ctypes, json, signal, sys
import odrs
from sklearn.datasets import load_diabetes

X, y = load_diabetes(return_X_y=True, as_frame=True)

def ista(x, problem):
    return problem.prox_penalty(x - problem.step_size * problem.gradient(x), problem.step_size)

def handlers():
    "As the system has them, which Python's own list need not show."
    found = []
    for number in range(1, 32):
        action = (ctypes.c_size_t * 32)()
        ctypes.CDLL(None).sigaction(number, None, action)
        found.append(action[0])
    return found

def report(**values):
    open("report.json", "w").write(json.dumps(values))
"""


class Terminal:
    def __init__(self, folder, script):
        self.folder = folder
        self.master, self.slave = pty.openpty()
        self.resize(ROWS, COLUMNS)
        self.modes = termios.tcgetattr(self.slave)
        self.screen = pyte.Screen(COLUMNS, ROWS)
        self.stream = pyte.ByteStream(self.screen)
        self.written = b""
        self.process = subprocess.Popen(
            [sys.executable, "-c", PRELUDE + textwrap.dedent(script)],
            cwd=folder,
            env=os.environ | {"TERM": "xterm-256color", "LC_ALL": "C.UTF-8"},
            stdin=self.slave,
            stdout=self.slave,
            stderr=self.slave,
            start_new_session=True,
            preexec_fn=lambda: fcntl.ioctl(0, termios.TIOCSCTTY, 0),
        )

    def resize(self, rows, columns):
        fcntl.ioctl(self.master, termios.TIOCSWINSZ, struct.pack("4H", rows, columns, 0, 0))

    def text(self):
        return "\n".join(self.screen.display)

    def read(self):
        has_news = bool(select.select([self.master], [], [], 0.05)[0])
        if has_news:
            chunk = os.read(self.master, 1 << 16)
            self.written += chunk
            self.stream.feed(chunk)
        return has_news

    def wait_until(self, is_done):
        deadline = time.monotonic() + PATIENCE
        while not is_done():
            assert time.monotonic() < deadline, self.text()
            assert self.read() or self.process.poll() is None or is_done(), self.text()

    def expect(self, text):
        self.wait_until(lambda: text in self.text())

    def type(self, keys):
        os.write(self.master, keys.encode())

    def end(self, status=0):
        """Waits for the script, checks that the terminal is as it was, and returns any report."""
        self.wait_until(lambda: self.process.poll() is not None)
        while self.read():
            pass
        assert self.process.returncode == status, self.text()
        assert termios.tcgetattr(self.slave) == self.modes
        assert self.written.rfind(b"\x1b[?1049l") > self.written.rfind(b"\x1b[?1049h") >= 0
        assert not self.screen.cursor.hidden
        return json.loads((self.folder / "report.json").read_text()) if status == 0 else None


@pytest.fixture
def start(tmp_path):
    terminals = []

    def started(script):
        terminals.append(Terminal(tmp_path, script))
        return terminals[-1]

    yield started
    for terminal in terminals:
        terminal.process.kill()
        os.close(terminal.master)
        os.close(terminal.slave)


def test_it_shows_names_and_lanes_and_an_exception_stops_one_lane(start):
    terminal = start("""
        import logging
        logging.basicConfig()

        def faulty(x, problem):
            logging.error("logged")
            print("about to fail")
            return 1 / 0

        trace = odrs.explore(X, y, variants="drs", solvers={"mine": ista, "faulty": faulty})
        ends = dict(zip(trace["variant"], trace["status"]))
        report(ends=ends, errors=list(trace.errors), steps=int(trace["iteration"][trace["variant"] == "mine"].max()))
    """)
    terminal.expect("faulty failed: it raised ZeroDivisionError")
    terminal.type("6")
    terminal.expect("faulty: about to fail")
    terminal.expect("faulty: ERROR:root:logged")
    terminal.type("2")
    terminal.expect("bmi")
    terminal.type("q")
    report = terminal.end()
    assert report["ends"]["faulty"] == "failed" != report["ends"]["mine"]
    assert report["errors"] == ["faulty"]
    assert report["steps"] > 0


def test_signals_and_keys_are_python_s_again_after_each_dashboard(start):
    terminal = start("""
        caught = []
        signal.signal(signal.SIGTERM, lambda *_: caught.append("term"))
        before = handlers()
        odrs.explore(X, y, variants="fista")
        between = handlers()
        typed = input("your turn: ")
        odrs.explore(X, y, variants="saga")
        try:
            input("now interrupt: ")
        except KeyboardInterrupt:
            caught.append("int")
        report(are_same=before == between == handlers(), typed=typed, caught=caught)
    """)
    terminal.expect("FISTA")
    terminal.type("q")
    terminal.expect("your turn:")
    terminal.type("hello\n")
    terminal.expect("SAGA")
    terminal.resize(5, 20)
    terminal.expect("small")
    terminal.process.send_signal(signal.SIGTERM)
    terminal.expect("now interrupt:")
    terminal.type("\x03")
    assert terminal.end() == {"are_same": True, "typed": "hello", "caught": ["term", "int"]}


def test_a_signal_with_no_handler_gives_the_terminal_back_and_then_kills(start):
    terminal = start("odrs.explore(X, y)")
    terminal.expect("DRs")
    terminal.process.send_signal(signal.SIGTERM)
    terminal.end(-signal.SIGTERM)


def test_it_can_be_left_while_a_solver_hangs(start):
    terminal = start("""
        import time
        trace = odrs.explore(X, y, solvers={"asleep": lambda x, problem: time.sleep(1000)})
        report(lanes=len(trace.lanes))
    """)
    terminal.expect("asleep")
    terminal.type("q")
    assert terminal.end() == {"lanes": 7}
