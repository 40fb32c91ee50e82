"""Runs odrs-tui in a pseudo-terminal, and saves its last screen as a PNG, or all that it showed as a GIF.

Needs `pip install pillow pyte` and the DejaVu Sans Mono font. Steps run in the order given:

    python scripts/screenshot.py path.png --light --size 80x24 --keys 4 --until "the best" -- odrs-tui diabetes
"""

import argparse
import fcntl
import math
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
# An animation has a frame this often, and rests on its last before it repeats. Both are in seconds.
FRAME_TIME = 0.2
LAST_FRAME_TIME = 4.0
ANIMATION_COLOURS = 64
# For each bit of a braille character, the dot's column and row.
DOTS = [(0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (1, 2), (0, 3), (1, 3)]


class Step(NamedTuple):
    kind: str
    value: str


# A screen's cells, row by row.
Cells = list[list[pyte.screens.Char]]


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
        self.frames: list[Cells] = []
        self.pid, self.master = pty.fork()
        if self.pid == 0:
            fcntl.ioctl(0, termios.TIOCSWINSZ, struct.pack("HHHH", rows, columns, 0, 0))
            os.execvpe(command[0], command, {**os.environ, "TERM": "xterm-256color", "LC_ALL": "C.UTF-8"})

    def cells(self) -> Cells:
        rows = (self.screen.buffer[row] for row in range(self.screen.lines))
        return [[row[column] for column in range(self.screen.columns)] for row in rows]

    def text(self) -> str:
        return "\n".join("".join(cell.data for cell in row) for row in self.cells())

    def read(self, timeout: float) -> bool:
        if not select.select([self.master], [], [], timeout)[0]:
            return False
        try:
            self.stream.feed(os.read(self.master, 1 << 16))
        except OSError:
            sys.exit(f"the program ended:\n{self.text().rstrip()}")
        return True

    def film(self) -> None:
        """Lets one frame's time go by, and keeps the screen at its end."""
        deadline = time.monotonic() + FRAME_TIME
        while time.monotonic() < deadline:
            self.read(0.01)
        self.finish_frame()
        self.frames.append(self.cells())

    def wait(self, seconds: float) -> None:
        for _ in range(math.ceil(seconds / FRAME_TIME)):
            self.film()

    def until(self, wanted: str) -> None:
        deadline = time.monotonic() + PATIENCE
        while wanted not in self.text():
            if time.monotonic() > deadline:
                sys.exit(f"`{wanted}` did not appear:\n{self.text().rstrip()}")
            self.film()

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


def render(cells: Cells, palette: Palette) -> Image.Image:
    size = (len(cells[0]) * CELL_WIDTH + 2 * MARGIN, len(cells) * CELL_HEIGHT + 2 * MARGIN)
    image = Image.new("RGB", size, palette.paper)
    draw = ImageDraw.Draw(image)
    fonts = [ImageFont.truetype(f"DejaVuSansMono{weight}.ttf", FONT_SIZE) for weight in ("", "-Bold")]
    for row, line in enumerate(cells):
        for column, cell in enumerate(line):
            x = MARGIN + column * CELL_WIDTH
            y = MARGIN + row * CELL_HEIGHT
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


def save_animation(frames: list[Cells], palette: Palette, path: str) -> None:
    images = [render(cells, palette) for cells in frames]
    # With one table of colours, a frame holds only what has changed.
    colours = images[-1].quantize(ANIMATION_COLOURS, Image.Quantize.FASTOCTREE)
    first, *rest = (image.quantize(palette=colours, dither=Image.Dither.NONE) for image in images)
    milliseconds = [1000 * FRAME_TIME] * len(rest) + [1000 * LAST_FRAME_TIME]
    first.save(path, save_all=True, append_images=rest, duration=milliseconds, loop=0, optimize=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("output", help="the PNG or GIF to write")
    parser.add_argument("--size", default="80x24", help="columns x rows (default: %(default)s)")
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
        del terminal.frames[:-1]
        for step, value in arguments.steps or []:
            if step == "keys":
                os.write(terminal.master, value.encode())
            elif step == "until":
                terminal.until(value)
            else:
                terminal.wait(float(value))
        terminal.film()
    finally:
        terminal.close()
    palette = LIGHT if arguments.light else DARK
    if arguments.output.endswith(".gif"):
        save_animation(terminal.frames, palette, arguments.output)
    else:
        render(terminal.frames[-1], palette).save(arguments.output, optimize=True)


if __name__ == "__main__":
    main()
