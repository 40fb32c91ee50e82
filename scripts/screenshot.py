"""Runs odrs-tui in a pseudo-terminal and saves its screen as a PNG.

Needs `pip install pillow pyte` and the DejaVu Sans Mono font. The README's picture:

    python scripts/screenshot.py docs/images/dashboard.png -- target/release/odrs-tui

Steps run in the order given, so any state can be reached:

    python scripts/screenshot.py path.png --light --size 80x24 --keys 4 --until "the best" -- odrs-tui diabetes
"""

import argparse
import fcntl
import os
import pty
import select
import signal
import struct
import sys
import termios
import time
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import pyte
from PIL import Image, ImageDraw, ImageFont

CELL_WIDTH, CELL_HEIGHT, FONT_SIZE, MARGIN = 12, 24, 20, 12
PATIENCE = 120.0
# For each bit of a braille character, the dot's column and row.
DOTS = [(0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (1, 2), (0, 3), (1, 3)]


class Step(NamedTuple):
    kind: str
    value: str


# Add the variance-reduced method to the paper's six, let the race run out, and select oDRs.
README_STEPS = [Step("keys", ":add vrdrs\r>>"), Step("until", "finished"), Step("keys", "kkkkk"), Step("wait", "0.5")]


@dataclass(frozen=True)
class Palette:
    paper: str
    ink: str


DARK, LIGHT = Palette("#16181d", "#d8dee9"), Palette("#ffffff", "#1c1e21")


class Terminal:
    """A program on a pseudo-terminal, and what its screen shows."""

    def __init__(self, command: list[str], columns: int, rows: int) -> None:
        self.screen = pyte.Screen(columns, rows)
        self.stream = pyte.ByteStream(self.screen)
        self.pid, self.master = pty.fork()
        if self.pid == 0:
            fcntl.ioctl(0, termios.TIOCSWINSZ, struct.pack("HHHH", rows, columns, 0, 0))
            os.execvpe(command[0], command, {**os.environ, "TERM": "xterm-256color", "LC_ALL": "C.UTF-8"})

    def text(self) -> str:
        rows = (self.screen.buffer[row] for row in range(self.screen.lines))
        return "\n".join("".join(row[column].data for column in range(self.screen.columns)) for row in rows)

    def read(self, timeout: float) -> bool:
        if not select.select([self.master], [], [], timeout)[0]:
            return False
        try:
            self.stream.feed(os.read(self.master, 1 << 16))
        except OSError:
            sys.exit(f"the program ended:\n{self.text().rstrip()}")
        return True

    def wait(self, seconds: float) -> None:
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline:
            self.read(0.02)

    def until(self, wanted: str) -> None:
        deadline = time.monotonic() + PATIENCE
        while wanted not in self.text():
            if time.monotonic() > deadline:
                sys.exit(f"`{wanted}` did not appear:\n{self.text().rstrip()}")
            self.read(0.1)

    def finish_frame(self) -> None:
        deadline = time.monotonic() + 2
        while self.read(0.01) and time.monotonic() < deadline:
            pass

    def close(self) -> None:
        os.kill(self.pid, signal.SIGTERM)
        os.close(self.master)
        os.waitpid(self.pid, 0)


def draw_symbol(draw: ImageDraw.ImageDraw, symbol: str, x: int, y: int, ink: str, bold: bool) -> bool:
    """Draws braille, bars and rules to fill their cells, which fonts do not. Returns whether it was one of those."""
    code, right, bottom = ord(symbol[0]), x + CELL_WIDTH - 1, y + CELL_HEIGHT - 1
    middle_x, middle_y = x + CELL_WIDTH // 2, y + CELL_HEIGHT // 2
    if 0x2800 <= code <= 0x28FF:
        size = 4 if bold else 3
        for column, row in (dot for bit, dot in enumerate(DOTS) if code >> bit & 1):
            left, top = x + 1 + column * CELL_WIDTH // 2, y + 1 + row * CELL_HEIGHT // 4
            draw.rectangle((left, top, left + size - 1, top + size - 1), ink)
    elif 0x2581 <= code <= 0x2588:
        draw.rectangle((x, bottom - (code - 0x2580) * (CELL_HEIGHT - 4) // 8, right - 1, bottom - 1), ink)
    elif symbol in "─━":
        thickness = symbol == "━"
        draw.rectangle((x, middle_y - thickness, right, middle_y + thickness), ink)
    elif symbol in "│┤":
        draw.line((middle_x, y, middle_x, bottom), ink)
        draw.line((x + 2 if symbol == "┤" else middle_x, middle_y, middle_x, middle_y), ink)
    else:
        return False
    return True


def render(screen: pyte.Screen, palette: Palette) -> Image.Image:
    size = (screen.columns * CELL_WIDTH + 2 * MARGIN, screen.lines * CELL_HEIGHT + 2 * MARGIN)
    image = Image.new("RGB", size, palette.paper)
    draw = ImageDraw.Draw(image)
    fonts = [ImageFont.truetype(f"DejaVuSansMono{weight}.ttf", FONT_SIZE) for weight in ("", "-Bold")]
    for row in range(screen.lines):
        for column in range(screen.columns):
            cell, x, y = screen.buffer[row][column], MARGIN + column * CELL_WIDTH, MARGIN + row * CELL_HEIGHT
            ink = palette.ink if cell.fg == "default" else f"#{cell.fg}"
            paper = palette.paper if cell.bg == "default" else f"#{cell.bg}"
            if cell.reverse:
                ink, paper = paper, ink
            if paper != palette.paper:
                draw.rectangle((x, y, x + CELL_WIDTH - 1, y + CELL_HEIGHT - 1), paper)
            if cell.data.strip() and not draw_symbol(draw, cell.data, x, y, ink, cell.bold):
                draw.text((x, y), cell.data, ink, fonts[cell.bold])
            if cell.underscore:
                draw.line((x, y + CELL_HEIGHT - 2, x + CELL_WIDTH, y + CELL_HEIGHT - 2), ink)
    return image


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("output", help="the PNG to write")
    parser.add_argument("--size", default="132x40", help="columns x rows (default: %(default)s)")
    parser.add_argument("--light", action="store_true", help="dark ink on white")
    meanings = {"keys": "type these", "until": "wait for this text", "wait": "wait this many seconds"}
    for step, meaning in meanings.items():
        parser.add_argument(f"--{step}", dest="steps", action="append", type=partial(Step, step), help=meaning)
    parser.add_argument("command", nargs="+", help="the program and its arguments, after --")
    arguments = parser.parse_args()

    columns, rows = map(int, arguments.size.split("x"))
    terminal = Terminal(arguments.command, columns, rows)
    try:
        terminal.until("quit")
        for step, value in arguments.steps or README_STEPS:
            if step == "keys":
                os.write(terminal.master, value.encode())
            elif step == "until":
                terminal.until(value)
            else:
                terminal.wait(float(value))
        terminal.finish_frame()
    finally:
        terminal.close()
    render(terminal.screen, LIGHT if arguments.light else DARK).save(arguments.output, optimize=True)


if __name__ == "__main__":
    main()
