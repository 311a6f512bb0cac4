"""The classes by which the stylesheet tells a small window from a large one."""

from textual.geometry import Size

WIDTHS = [(0, "-narrow"), (110, "-wide")]
HEIGHTS = [(0, "-low"), (34, "-tall")]


def size_classes(size: Size) -> str:
    """The size classes of a new screen, which Textual would set only after its first layout."""
    return " ".join(
        max(each for each in steps if each[0] <= length)[1]
        for steps, length in ((WIDTHS, size.width), (HEIGHTS, size.height))
    )
