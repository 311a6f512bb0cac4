"""A `Sheet` as PDF, set by typst. Its text reaches the template as data, never as source."""

import json
import tempfile
from collections.abc import Sequence
from dataclasses import fields, is_dataclass, replace
from importlib.resources import files
from pathlib import Path
from typing import Any

from calib.errors import InputError
from calib.records.certificate.sheet import Block, Grid, Prose, Sheet, legible

_MOST_ROWS = 3000  # thirty pages; typst holds them all in memory


def to_pdf(sheet: Sheet, fonts: str | None = None) -> tuple[bytes, list[str]]:
    """The PDF, and warnings. It is PDF/A, for archives, unless a character has no font."""
    import typst

    sheet, warnings = _abridged(sheet)
    try:
        return typeset(sheet, fonts, pdf_standards=["a-2b"]), warnings
    except typst.TypstError as error:
        strict = str(error).splitlines()[0]
    try:
        pdf = typeset(sheet, fonts)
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


def _abridged(sheet: Sheet) -> tuple[Sheet, list[str]]:
    """The sheet with its overlong tables cut, saying so in their place and in a warning."""
    blocks: list[Block] = []
    cuts = []
    for block in sheet.blocks:
        if isinstance(block, Grid) and len(block.rows) > _MOST_ROWS:
            cuts.append(
                f"A table of {len(block.rows)} rows is cut after {_MOST_ROWS} in the PDF. "
                "The HTML form of this document has them all."
            )
            blocks += [Prose(cuts[-1:]), replace(block, rows=block.rows[:_MOST_ROWS])]
        else:
            blocks.append(block)
    return replace(sheet, blocks=blocks), cuts


def typeset(sheet: Sheet, fonts: str | None = None, **settings: Any) -> Any:
    """What `typst.compile` makes of a sheet with these settings."""
    import typst

    data = _as_data(replace(sheet, logo=None))
    data["logo"] = sheet.logo and f"logo.{sheet.logo.format}"
    for block, described in zip(sheet.blocks, data["blocks"], strict=True):
        described["type"] = type(block).__name__
        described["long"] = isinstance(block, Grid) and block.is_long
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "sheet.json").write_text(json.dumps(data), encoding="ascii")
        (folder / "sheet.typ").write_bytes((files(__package__) / "sheet.typ").read_bytes())
        if sheet.logo:
            (folder / data["logo"]).write_bytes(sheet.logo.data)
        font_paths = [fonts] if fonts else []
        return typst.compile(str(folder / "sheet.typ"), font_paths=font_paths, **settings)


def _as_data(part: Any) -> Any:
    """The JSON that the template reads, for a document or any part of one."""
    if isinstance(part, str):
        return legible(part)
    if is_dataclass(part):
        return {each.name: _as_data(getattr(part, each.name)) for each in fields(part)}
    return list(map(_as_data, part)) if isinstance(part, Sequence) else part
