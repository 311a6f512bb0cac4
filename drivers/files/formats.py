"""Every file format, recognised by its content. A new one adds an entry here.

A format's reader is imported only when its signature is found, so a command starts quickly.
Another package's format is offered only the files that fieldcheck's own cannot read.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from pkgutil import resolve_name

from calib.errors import InputError
from calib.options import parse_options
from calib.phrase import joined, listing
from calib.units.columns import COLUMN, Column, Row
from drivers.plugins import PluginError, Plugins
from drivers.source import WORKBOOK_MAGIC, Dataset, ReadOptions, Source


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
_OWN_NAMES = {*(each.name for each in FORMATS), "csv", "xlsx", "xls", "ods"}
PLUGINS = Plugins("fieldcheck.formats", Format, reserved=_OWN_NAMES)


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


def read_source(source: Source) -> Dataset:
    """Read a file as the format that its content shows."""
    try:
        dataset = format_of(source).read(source)
    except InputError as refusal:
        return read_by_plugin(source, refusal)
    if any(COLUMN[name].notation for each in dataset.observations for name in each.values()):
        return dataset
    # Nothing measured was found: a word such as "station" passes for the header of a table.
    faults: list[str] = []
    return _offer(source, faults) or replace(dataset, warnings=[*dataset.warnings, *faults])


def read_by_plugin(source: Source, refusal: InputError) -> Dataset:
    """Offer a file that fieldcheck has refused to other packages. If none reads it, refuse it."""
    faults: list[str] = []
    if dataset := _offer(source, faults):
        return dataset
    refusal.mend = joined("\n  ", [refusal.mend, *(f"Note: {fault}" for fault in faults)])
    raise refusal


def _offer(source: Source, faults: list[str]) -> Dataset | None:
    """What another package's format reads in a file. Why one could not goes to `faults`."""
    if not any(PLUGINS) or _is_plainly_ours(source):
        return None
    formats, unusable = PLUGINS.load_all()
    faults += unusable
    found = {}
    for each in formats:
        try:
            with PLUGINS.blamed(each.name):
                if _has_signature(source, each):
                    found[PLUGINS.title(each.name)] = each.read(source)
        except PluginError as error:
            faults.append(error.cause)
        except NothingMeasured as error:
            faults.append(f"for {PLUGINS.title(each.name)}, {error.cause}")
    if len(found) > 1:
        raise PluginError(
            f"this file is read both by {listing(found, 'and by')}.",
            mend="Uninstall the package that is not meant for it.",
            place=source.name,
        )
    return next(iter(found.values()), None)


def _is_plainly_ours(source: Source) -> bool:
    """Whether a file, even a damaged one, has one of our signatures or one of our headers."""
    from drivers.files.tables.table import has_header_with_unit

    signed = (_has_signature(source, each) for each in FORMATS if each.name != TABLE.name)
    return bool(source.options.column) or any(signed) or has_header_with_unit(source)


def _has_signature(source: Source, candidate: Format) -> bool:
    """Like `recognises`, but a file that cannot be decoded may yet be another's binary format."""
    source.start()  # one that cannot be opened is nobody's
    try:
        return candidate.recognises(source)
    except InputError:
        return False


def require_installed(name: str) -> None:
    """Refuse the name of a format in a job, if the package that added it is gone or at fault."""
    if name not in _OWN_NAMES:
        PLUGINS.require(name)


def read_stored(source: Source, name: str) -> Dataset:
    """Read a job's copy of a file again. `name` is the format that it was first read as."""
    if name in _OWN_NAMES:
        return format_of(source).read(source)
    with PLUGINS.blamed(name):
        return PLUGINS.require(name).read(source)


def read_table(source: Source, columns: Sequence[Column]) -> tuple[list[Row], list[str]]:
    """The rows of a file that can only be a table, such as a baseline's, and warnings."""
    from drivers.files.tables.reader import read_rows

    if (found := format_of(source)).name != TABLE.name:
        raise InputError(
            f"this is a {found.title} file, and the {source.role} must be a table.",
            mend="Check that the files are not swapped.",
            place=source.name,
        )
    return read_rows(source, columns)


def read(path: str | Path, **options: object) -> Dataset:
    """The observations of a table, a raw file or a job. Options are those of `fieldcheck read`."""
    return read_source(Source(path, parse_options(ReadOptions, options)))
