"""Text for the screen. Whatever a user or an instrument wrote is never markup."""

import re
from collections.abc import Iterable

from textual.content import Content
from textual.widgets import OptionList, Static
from textual.widgets.option_list import Option

from calib.errors import FieldcheckError
from tui.app.themes import KEY, QUIET
from tui.rendering import printable

_INITIALS = ("edm", "vce", "iso", "co2", "ppm")
_COMMAND = r"fieldcheck(?: [a-z][a-z0-9-]*){1,3}(?: [A-Z]+)?(?: --\S+(?: (?!--)\S+)?)+"
_FLAG = re.compile(_COMMAND + r"|(?<![^\s(])--([a-z]+(?:-[a-z0-9]+)*)")


def text(words: object, style: str = "") -> Content:
    """Words to be shown as they are."""
    return Content.assemble((printable(str(words)), style))


def lines(*parts: Content | str) -> Content:
    """One part to a line."""
    return Content("\n").join(text(part) if isinstance(part, str) else part for part in parts)


def titled(title: str, words: object, width: int = 0) -> Content:
    """Words after a quiet title: in a column of that width, or else after a colon."""
    return text(f"{title:<{width}} " if width else f"{title}: ", QUIET) + text(words)


def keyed(*keys: tuple[str, str]) -> Content:
    """Keys, each with what it does."""
    return Content("  ").join(text(key, KEY) + text(f" {does}") for key, does in keys)


def option_label(name: str) -> str:
    """What an option is called on the screen."""
    words = re.split("[-_]", name)
    return sentence(" ".join(word.upper() if word in _INITIALS else word for word in words))


def without_flags(words: str) -> str:
    """Words written for the command line, with each option named as a form names it.

    A whole command is left as it must be typed.
    """
    return _FLAG.sub(lambda found: f"“{option_label(found[1])}”" if found[1] else found[0], words)


class Menu(OptionList):
    """A list to choose from, one line to each choice."""

    def fill(self, choices: Iterable[Content], highlighted: int | None = None) -> None:
        """Replace the choices, keeping the cursor's place unless another is given."""
        place = (self.highlighted or 0) if highlighted is None else highlighted
        self.set_options(Option(choice) for choice in choices)
        if self.option_count:
            self.highlighted = min(place, self.option_count - 1)

    def move(self, by: int) -> None:
        """Move the cursor one line, for a list that is steered from a field above it."""
        (self.action_cursor_down if by > 0 else self.action_cursor_up)()


class Notice(Static):
    """What is going on, or what went wrong. It takes no room while it has nothing to say."""

    def __init__(self) -> None:
        super().__init__(markup=False)
        self.words = ""
        self.display = False

    def say(self, words: str = "", tone: str = "news") -> None:
        """Show some words, or none. The tone is `news`, `doubt` or `problem`."""
        sign = {"news": "", "doubt": "? ", "problem": "✗ "}[tone]
        if words or self.words:
            self.words = words
            self.display = bool(words)
            self.set_classes(tone if words else "")
            self.update(text(sign + words))

    def problem(self, error: FieldcheckError) -> None:
        self.say(error_text(error), "problem")


def error_text(error: FieldcheckError) -> str:
    """An error as one paragraph."""
    cause = f"{error.place}: {error.cause}" if error.place else sentence(error.cause)
    return without_flags(" ".join(f"{cause} {error.mend}".split()))


def sentence(words: str) -> str:
    """The words with a capital."""
    return words[:1].upper() + words[1:]
