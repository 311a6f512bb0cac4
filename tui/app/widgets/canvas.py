"""A grid of characters to draw on, for the plots and the sketch of a layout."""

from itertools import groupby

from rich.cells import cell_len
from textual.content import Content

from tui.rendering import printable

Point = tuple[float, float]  # in cells: column, and row from the top
CELL_ASPECT = 2.0  # a character is about twice as tall as it is wide

_BRAILLE = 0x2800
_DOTS = ((0x01, 0x08), (0x02, 0x10), (0x04, 0x20), (0x40, 0x80))


class Canvas:
    """Characters lie over lines, which are drawn in braille dots, eight to a cell."""

    def __init__(self, width: int, height: int) -> None:
        self.width, self.height = width, height
        self._characters: dict[tuple[int, int], tuple[str, str]] = {}
        self._dots: dict[tuple[int, int], tuple[int, str]] = {}

    def write(self, at: Point, text: str, style: str = "") -> None:
        """Write rightwards from a cell, over whatever is there."""
        column, row = round(at[0]), round(at[1])
        for character in printable(text).replace("\n", " "):
            width = cell_len(character)
            if width and 0 <= column <= self.width - width:
                self._characters[column, row] = (character, style)
                if width == 2:
                    self._characters[column + 1, row] = ("", style)
            column += width

    def write_if_free(self, at: Point, text: str, style: str = "") -> bool:
        """Write only if all of the text fits, and covers no other character."""
        column, row, width = round(at[0]), round(at[1]), cell_len(printable(text))
        inside = 0 <= column <= self.width - width and 0 <= row < self.height
        if not inside or any((column + i, row) in self._characters for i in range(width)):
            return False
        self.write(at, text, style)
        return True

    def name(self, at: Point, text: str, style: str = "") -> None:
        """Name a point, on whichever side there is room."""
        (column, row), width = (round(at[0]), round(at[1])), cell_len(text)
        for across, down in ((1, 0), (-width - 1, 0), (-width // 2, -1), (-width // 2, 1)):
            if self.write_if_free((column + across, row + down), f" {text}", style):
                return

    def line(self, start: Point, end: Point, style: str = "", *, dashed: bool = False) -> None:
        """Draw a straight line."""
        across, down = end[0] - start[0], end[1] - start[1]
        count = min(max(round(abs(across) * 2), round(abs(down) * 4), 1), 2000)
        for index in range(count + 1):
            x = int((start[0] + across * index / count + 0.5) * 2)
            y = int((start[1] + down * index / count + 0.5) * 4)
            if not dashed or (x if abs(across) * 2 >= abs(down) * 4 else y) % 2 == 0:
                bits, _ = self._dots.get((x // 2, y // 4), (0, ""))
                self._dots[x // 2, y // 4] = (bits | _DOTS[y % 4][x % 2], style)

    def _cell(self, at: tuple[int, int]) -> tuple[str, str]:
        if at in self._characters:
            return self._characters[at]
        bits, style = self._dots.get(at, (0, ""))
        return (chr(_BRAILLE + bits) if bits else " "), style

    def content(self) -> Content:
        """The drawing, ready to show."""
        parts: list[str | tuple[str, str]] = []
        for row in range(self.height):
            cells = (self._cell((column, row)) for column in range(self.width))
            for style, run in groupby(cells, key=lambda cell: cell[1]):
                parts.append(("".join(character for character, _ in run), style))
            parts.append("\n")
        return Content.assemble(*parts[:-1])
