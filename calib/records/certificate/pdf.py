"""A `Printout` as PDF, set by typst. Its text reaches the template as data, never as source."""

import json
import tempfile
from collections.abc import Sequence
from dataclasses import fields, is_dataclass, replace
from importlib.resources import files
from pathlib import Path
from typing import Any

from calib.errors import InputError
from calib.records.certificate.printout import Block, Grid, Printout, Prose, legible

_MOST_ROWS = 3000  # thirty pages; typst holds them all in memory


def to_pdf(printout: Printout, fonts: str | None = None) -> tuple[bytes, list[str]]:
    """The PDF, and warnings. It is PDF/A, for archives, unless a character has no font."""
    import typst

    printout, warnings = _abridged(printout)
    try:
        return typeset(printout, fonts, pdf_standards=["a-2b"]), warnings
    except typst.TypstError as error:
        strict = str(error).splitlines()[0]
    try:
        pdf = typeset(printout, fonts)
    except typst.TypstError as error:
        raise InputError(
            f"this certificate cannot be set as PDF ({error}).",
            mend="Check that the logo opens in a viewer, or write .html instead.",
        ) from None
    if "font" not in strict:
        return pdf, [*warnings, f"this PDF is not PDF/A: {strict}"]
    return pdf, [
        *warnings,
        f"some characters print as empty boxes ({strict}). Install a font for that script, name a "
        "folder of fonts in the lab's settings, or write .html instead.",
    ]


def _abridged(printout: Printout) -> tuple[Printout, list[str]]:
    """The printout with its overlong tables cut, saying so in their place and in a warning."""
    blocks: list[Block] = []
    cuts = []
    for block in printout.blocks:
        if isinstance(block, Grid) and len(block.rows) > _MOST_ROWS:
            cuts.append(
                f"A table of {len(block.rows)} rows is cut after {_MOST_ROWS} in the PDF. "
                "The HTML form of this document has them all."
            )
            blocks += [Prose(cuts[-1:]), replace(block, rows=block.rows[:_MOST_ROWS])]
        else:
            blocks.append(block)
    return replace(printout, blocks=blocks), cuts


def typeset(printout: Printout, fonts: str | None = None, **settings: Any) -> Any:
    """What `typst.compile` makes of a printout with these settings."""
    import typst

    data = _as_data(replace(printout, logo=None))
    data["logo"] = printout.logo and f"logo.{printout.logo.format}"
    for block, described in zip(printout.blocks, data["blocks"], strict=True):
        described["type"] = type(block).__name__
        described["long"] = isinstance(block, Grid) and block.is_long
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "printout.json").write_text(json.dumps(data), encoding="ascii")
        (folder / "printout.typ").write_bytes((files(__package__) / "printout.typ").read_bytes())
        if printout.logo:
            (folder / data["logo"]).write_bytes(printout.logo.data)
        font_paths = [fonts] if fonts else []
        return typst.compile(str(folder / "printout.typ"), font_paths=font_paths, **settings)


def _as_data(part: Any) -> Any:
    """The JSON that the template reads, for a document or any part of one."""
    if isinstance(part, str):
        return legible(part)
    if is_dataclass(part):
        return {each.name: _as_data(getattr(part, each.name)) for each in fields(part)}
    return list(map(_as_data, part)) if isinstance(part, Sequence) else part
