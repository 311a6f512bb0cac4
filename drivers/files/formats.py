"""Reading a file as the format that its content shows.

What only some files need is imported when it is needed, so a command starts quickly.
"""

from collections.abc import Sequence
from pathlib import Path

from calib.errors import InputError
from calib.options import parse_options
from calib.units.columns import COLUMN, Column, Row
from drivers.files.signatures import TABLE, format_of
from drivers.source import Dataset, ReadOptions, Source


def read_source(source: Source) -> Dataset:
    """Read a file as one of fieldcheck's own formats or, failing that, as another package's."""
    try:
        dataset = format_of(source).read(source)
    except InputError as refusal:
        from drivers.files.plugin_formats import read_refused

        return read_refused(source, refusal)
    if any(COLUMN[name].notation for each in dataset.observations for name in each.values()):
        return dataset
    # Nothing measured was found: a word such as "station" passes for the header of a table.
    from drivers.files.plugin_formats import read_instead_of

    return read_instead_of(source, dataset)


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
