"""Python functions as lanes, each on a thread of its own."""

import ctypes
import io
import json
import logging
import sys
import threading
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from functools import partial
from pathlib import Path

from odrs import _native
from odrs._problem import Problem, Solver, Stepper

# In seconds: how long a lane's thread has to end by itself, once the race is over.
TIME_TO_END = 0.2


class LaneThread(threading.Thread):
    def __init__(self, name: str, solver: Solver, requests: _native.Requests, errors: dict[str, BaseException]) -> None:
        super().__init__(name=name, daemon=True)
        self.solver = solver
        self.requests = requests
        self.errors = errors
        self.unfinished_line = ""
        self.is_abandoned = False

    def run(self) -> None:
        try:
            self._answer()
        except BaseException as error:
            if self.is_abandoned:
                return
            self.errors[self.name] = error
            frames = traceback.extract_tb(error.__traceback__)
            own_frames = [frame for frame in frames if Path(frame.filename).parent != Path(__file__).parent]
            self.requests.remark("".join([self.unfinished_line, "\n", *traceback.format_list(own_frames)]))
            self.requests.fail("raised " + " ".join("".join(traceback.format_exception_only(error)).split()))

    def _answer(self) -> None:
        terms = self.requests.terms()
        problem = Problem(json.loads(self.requests.description), lambda _: terms)
        problem.l2 = terms.l2
        stepper = Stepper(self.solver, problem)
        while request := self.requests.wait():
            steps, problem.step_size, problem.mu, x = request
            if x is not None:
                stepper.move_to(x)
            passes, seconds = stepper.take(steps)
            self.requests.answer(stepper.x, passes, seconds)

    def log(self, text: str) -> None:
        lines, _, self.unfinished_line = (self.unfinished_line + text).rpartition("\n")
        self.requests.remark(lines)

    def end(self) -> None:
        """A solver that is still at work would otherwise slow the interpreter for good."""
        self.is_abandoned = True
        self.join(TIME_TO_END)
        if self.is_alive() and self.ident is not None:
            ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(self.ident), ctypes.py_object(SystemExit))


class Lanes:
    """The solvers of one race. On leaving it as a context, their threads end."""

    def __init__(self, solvers: Mapping[str, Solver] | None) -> None:
        solvers = {} if solvers is None else solvers
        is_sound = isinstance(solvers, Mapping) and all(
            isinstance(name, str) and callable(solver) for name, solver in solvers.items()
        )
        if not is_sound:
            raise ValueError("solvers must map names to functions, as in solvers={'mine': step}")
        self.errors: dict[str, BaseException] = {}
        self._threads: list[LaneThread] = []
        self.starters: list[tuple[str, Callable[[_native.Requests], None]]] = [
            (name, partial(self._start, name, solver)) for name, solver in solvers.items()
        ]

    def _start(self, name: str, solver: Solver, requests: _native.Requests) -> None:
        thread = LaneThread(name, solver, requests, self.errors)
        thread.start()
        self._threads.append(thread)

    def __enter__(self) -> "Lanes":
        return self

    def __exit__(self, *_: object) -> None:
        while self._threads:
            self._threads.pop().end()


class _Diverted(io.TextIOBase):
    """Gives a lane's writing to the Log, and holds back any other thread's."""

    def __init__(self) -> None:
        self.held: list[str] = []

    def write(self, text: str) -> int:
        thread = threading.current_thread()
        if isinstance(thread, LaneThread):
            thread.log(text)
        else:
            self.held.append(text)
        return len(text)


@contextmanager
def printing_off_the_screen() -> Iterator[None]:
    output, errors = _Diverted(), _Diverted()
    sys.stdout.flush()
    sys.stderr.flush()
    # A handler holds on to the stream that it was given.
    loggers = [logging.root, *logging.root.manager.loggerDict.values()]
    handlers = {handler for logger in loggers for handler in getattr(logger, "handlers", [])}
    streams = {it: it.stream for it in handlers if type(it) is logging.StreamHandler}
    on_screen = {handler: stream for handler, stream in streams.items() if stream in (sys.stdout, sys.stderr)}
    try:
        for handler, stream in on_screen.items():
            handler.setStream(output if stream is sys.stdout else errors)
        with redirect_stdout(output), redirect_stderr(errors):
            yield
    finally:
        for handler, stream in on_screen.items():
            handler.setStream(stream)
        sys.stdout.write("".join(output.held))
        sys.stderr.write("".join(errors.held))
