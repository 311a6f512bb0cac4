"""Every file format, recognised by its content. A new one adds an entry here.

A format's reader is imported only when its signature is found, so a command starts quickly.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from pkgutil import resolve_name

from calib.errors import InputError
from calib.options import parse_options
from calib.units.columns import Column, Row
from drivers.source import WORKBOOK_MAGIC, Dataset, ReadOptions, Source


@dataclass(frozen=True, slots=True)
class Format:
    """A kind of file. Its signature is its first bytes, or a pattern that begins an early line."""

    title: str
    reader: str  # "module:attribute" of a function from a Source to a Dataset
    signature: tuple[bytes, ...] | str

    def recognises(self, source: Source) -> bool:
        if isinstance(self.signature, str):
            return _begins_a_line(self.signature, source)
        return source.start(16).startswith(self.signature)


def _begins_a_line(pattern: str, source: Source) -> bool:
    return bool(re.search(f"^ *(?:{pattern})", source.head, re.MULTILINE | re.IGNORECASE))


TABLE = Format("table", "drivers.files.tables.reader:read", "")
FORMATS = (
    Format("fieldcheck job", "drivers.files.job_file:read", (b"SQLite format 3\0",)),
    replace(TABLE, signature=WORKBOOK_MAGIC),
    Format(
        "Leica GSI",
        "drivers.makers.leica.gsi_file:GsiBook.read",
        r"\*\d\d[\d.]{4}[+-].{16}|\d\d[\d.]{4}[+-][^,;\t\n]{8} ?(?:$|\d\d[\d.]{4}[+-])",
    ),
    Format("Trimble M5", "drivers.makers.trimble.m5_file:M5Book.read", r"For[ _]M5 ?\|"),
    Format(
        "Sokkia SDR",
        "drivers.makers.sokkia.sdr_file:SdrBook.read",
        r"00[A-Z]{2}SDR[23]|09F[12][^,;\t\n]{28}|08(?:KI|TP|CO)[^,;\t\n]{24}",
    ),
    Format(
        "Sokkia SDL", "drivers.makers.sokkia.sdl_file:SdlBook.read", r"SDL\d\w*,\w*,\w*,[^,\n]*,\d,"
    ),
    Format(
        "Topcon GTS-6",
        "drivers.makers.topcon.gts6_file:Gts6Book.read",
        r"_'.{0,40}_\(.{0,40}_\)|.*_ [?R<][+\d]\d{6}",
    ),
    Format(
        "Topcon GTS-7",
        "drivers.makers.topcon.gts7_file:Gts7Book.read",
        r"UNITS[ \t]+[MF],[A-Z]|(?:SD|HV|HD)[ \t]+-?\d+\.\d+,-?\d+\.\d",
    ),
    Format(
        "Topcon DL",
        "drivers.makers.topcon.dl_file:DlBook.read",
        r"[g-k],[^,\n]{2},[+-]\d+,[+-]\d+,[+-]\d+,|b,[^,\n]{2},[^,\n]*,[^,\n]*,[+-]\d+,\d{10},",
    ),
    Format(
        "Nikon RAW",
        "drivers.makers.nikon.raw_file:NikonBook.read",
        r"CO,.*(?:raw data|(?:dist|angle) units:)|(?:SS|F1),[^,\n]*,(?:[\d.]*,){4} ?\d+:\d\d:\d\d",
    ),
    Format(
        "RW5",
        "drivers.makers.carlson.rw5_file:Rw5Book.read",
        r"(?:--)?(?:JB,NM.*,DT|MO,AD\d|OC,OP.*,N |LS,H[IR][\d. -]|SP,PN.*,N |(?:SS|TR),OP.*,FP)",
    ),
    Format(
        "Geodimeter",
        "drivers.makers.trimble.geodimeter_file:GeodimeterBook.read",
        r"(?:2|5|50)=.*\n+ *\d{1,3}=",
    ),
)
# What users bring that is not read, so that they can be told what to bring instead.
_NOT_READ = (
    (r"%PDF-", "a PDF document", "Copy its figures into a table; see fieldcheck template."),
    (r"<gama-local", "a network in GNU Gama's XML", "Use fieldcheck network adjust."),
    (r"<\?xml|<LandXML|<JOBFile", "XML, such as LandXML or JobXML", "Export GSI, SDR33 or RW5."),
    (r"For[ _]R[45] ?\|", "a Zeiss R4 or R5 file", "Set the instrument to record M5."),
    (r"HEADER\s+VERSION", "a Leica IDEX file", "Export the job as GSI16."),
    (r"00[A-Z]{2}SC V", "a Trimble DC file", "Export the job as SDR33 or M5."),
    (r'\A\s*[\[{]\s*["{]', "JSON", "Export the observations with fieldcheck read --csv."),
)


def format_of(source: Source) -> Format:
    """The format that a file's content shows."""
    if found := next((each for each in FORMATS if each.recognises(source)), None):
        return found
    for signature, what, mend in _NOT_READ:
        if _begins_a_line(signature, source):
            raise InputError(
                f"this is {what}, which cannot be read as observations.",
                mend=mend,
                place=source.name,
            )
    return TABLE  # it takes whatever is left, and says what is wrong


def read_source(source: Source) -> Dataset:
    """Read a file as the format that its content shows."""
    found = format_of(source)
    dataset: Dataset = resolve_name(found.reader)(source)
    if not dataset.observations:
        raise InputError(
            "\n  ".join([f"this {found.title} file holds no measurements.", *dataset.warnings[:3]]),
            mend="Export the raw observations from the instrument, not coordinates or codes alone.",
            place=source.name,
        )
    names = (
        name for each in dataset.observations for name in (each.station, each.target, each.note)
    )
    return replace(dataset, warnings=[*dataset.warnings, *source.doubts(names)])


def read_table(source: Source, columns: Sequence[Column]) -> tuple[list[Row], list[str]]:
    """The rows of a file that can only be a table, such as a baseline's, and warnings."""
    from drivers.files.tables.reader import read_rows

    if (found := format_of(source)).title != TABLE.title:
        raise InputError(
            f"this is a {found.title} file, and the {source.role} must be a table.",
            mend="Check that the files are not swapped.",
            place=source.name,
        )
    return read_rows(source, columns)


def read(path: str | Path, **options: object) -> Dataset:
    """The observations of a table, a raw file or a job. Options are those of `fieldcheck read`."""
    return read_source(Source(path, parse_options(ReadOptions, options)))
