import io
import sys

import pytest


class Keyboard(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture
def keys(monkeypatch):
    """Have somebody at the terminal type these lines."""
    return lambda *lines: monkeypatch.setattr(
        sys, "stdin", Keyboard("".join(f"{x}\n" for x in lines))
    )
