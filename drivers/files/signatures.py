"""fieldcheck's own file formats, each recognised by its content. A new one adds an entry here.

A format's reader is imported only when its signature is found, so a command starts quickly.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from pkgutil import resolve_name

from calib.errors import InputError
from calib.phrase import joined
from drivers.source import WORKBOOK_MAGIC, Dataset, Source


@dataclass(frozen=True, slots=True, kw_only=True)
class Format:
    """A kind of file: how it is recognised, and what reads it."""

    name: str  # as a dataset and a job give it
    title: str
    signature: str | tuple[bytes, ...]  # a pattern that begins an early line, or the first bytes
    reader: Callable[[Source], Dataset] | str  # or its "module:attribute", imported when needed

    def recognises(self, source: Source) -> bool:
        """Whether a file has this format's signature."""
        if isinstance(self.signature, str):
            return _begins_a_line(self.signature, source)
        return source.start().startswith(self.signature)

    def read(self, source: Source) -> Dataset:
        """Read a file as this format, with warnings about whatever had to be assumed."""
        reader = resolve_name(self.reader) if isinstance(self.reader, str) else self.reader
        dataset: Dataset = reader(source)
        if not dataset.observations:
            cause = f"this {self.title} file holds no measurements."
            raise NothingMeasured(
                joined("\n  ", [cause, *dataset.warnings[:3]]),
                mend="Export the raw observations from the instrument, not coordinates or codes "
                "alone.",
                place=source.name,
            )
        names = (
            name for each in dataset.observations for name in (each.station, each.target, each.note)
        )
        return replace(
            dataset,
            format=dataset.format if self.name == TABLE.name else self.name,
            warnings=[*dataset.warnings, *source.doubts(names)],
        )


class NothingMeasured(InputError):
    """A file has a format's signature, and holds no observation."""


def _begins_a_line(pattern: str, source: Source) -> bool:
    return bool(re.search(f"^ *(?:{pattern})", source.head, re.MULTILINE | re.IGNORECASE))


TABLE = Format(name="table", title="table", reader="drivers.files.tables.reader:read", signature="")
FORMATS = (
    Format(
        name="job",
        title="fieldcheck job",
        reader="drivers.files.job_file:read",
        signature=(b"SQLite format 3\0",),
    ),
    replace(TABLE, signature=WORKBOOK_MAGIC),
    Format(
        name="gsi",
        title="Leica GSI",
        reader="drivers.makers.leica.gsi_file:GsiBook.read",
        signature=r"\*\d\d[\d.]{4}[+-].{16}|\d\d[\d.]{4}[+-][^,;\t\n]{8} ?(?:$|\d\d[\d.]{4}[+-])",
    ),
    Format(
        name="m5",
        title="Trimble M5",
        reader="drivers.makers.trimble.m5_file:M5Book.read",
        signature=r"For[ _]M5 ?\|",
    ),
    Format(
        name="sdr",
        title="Sokkia SDR",
        reader="drivers.makers.sokkia.sdr_file:SdrBook.read",
        signature=r"00[A-Z]{2}SDR[23]|09F[12][^,;\t\n]{28}|08(?:KI|TP|CO)[^,;\t\n]{24}",
    ),
    Format(
        name="sdl",
        title="Sokkia SDL",
        reader="drivers.makers.sokkia.sdl_file:SdlBook.read",
        signature=r"SDL\d\w*,\w*,\w*,[^,\n]*,\d,",
    ),
    Format(
        name="gts6",
        title="Topcon GTS-6",
        reader="drivers.makers.topcon.gts6_file:Gts6Book.read",
        signature=r"_'.{0,40}_\(.{0,40}_\)|.*_ [?R<][+\d]\d{6}",
    ),
    Format(
        name="gts7",
        title="Topcon GTS-7",
        reader="drivers.makers.topcon.gts7_file:Gts7Book.read",
        signature=r"UNITS[ \t]+[MF],[A-Z]|(?:SD|HV|HD)[ \t]+-?\d+\.\d+,-?\d+\.\d",
    ),
    Format(
        name="dl",
        title="Topcon DL",
        reader="drivers.makers.topcon.dl_file:DlBook.read",
        signature=r"[g-k],[^,\n]{2},[+-]\d+,[+-]\d+,[+-]\d+,|b,[^,\n]{2},[^,\n]*,[^,\n]*,[+-]\d+,\d{10},",
    ),
    Format(
        name="nikon",
        title="Nikon RAW",
        reader="drivers.makers.nikon.raw_file:NikonBook.read",
        signature=r"CO,.*(?:raw data|(?:dist|angle) units:)"
        r"|(?:SS|F1),[^,\n]*,(?:[\d.]*,){4} ?\d+:\d\d:\d\d",
    ),
    Format(
        name="rw5",
        title="RW5",
        reader="drivers.makers.carlson.rw5_file:Rw5Book.read",
        signature=r"(?:--)?(?:JB,NM.*,DT|MO,AD\d|OC,OP.*,N "
        r"|LS,H[IR][\d. -]|SP,PN.*,N |(?:SS|TR),OP.*,FP)",
    ),
    Format(
        name="geodimeter",
        title="Geodimeter",
        reader="drivers.makers.trimble.geodimeter_file:GeodimeterBook.read",
        signature=r"(?:2|5|50)=.*\n+ *\d{1,3}=",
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
OWN_NAMES = {*(each.name for each in FORMATS), "csv", "xlsx", "xls", "ods"}


def format_of(source: Source) -> Format:
    """Which of fieldcheck's own formats a file's content shows."""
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
