"""What each column of a table holds, judged from its header row as a whole."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches

from calib.errors import InputError, suggest
from calib.phrase import listing
from calib.units.columns import Column
from calib.units.definitions import symbols
from drivers.files.tables.column_names import (
    Binding,
    ColumnNames,
    key_of,
    split_header,
    unit_in,
    words_of,
)
from drivers.source import ReadOptions

_IGNORE = "ignore"
_WIDEST_SCORED = 200
_ENDS = {"from": "back", "to": "fore"}
_UNREMARKABLE = ("line", "date")  # our own export's line numbers; a date joins the time

# The headers of Medjil, Landgate's calibration service, name no units: it defines its columns in
# metres, °C, hPa, % and decimal degrees.
_MEDJIL_OBSERVATIONS = {
    "heightofinstrument": "instrument_height_m",
    "heightoftarget": "target_height_m",
    "slopedistance": "slope_distance_m",
    "horizontaldirection": "hz_deg",
    "temperature": "temperature_degC",
    "pressure": "pressure_hPa",
    "temperature2": "target_temperature_degC",
    "pressure2": "target_pressure_hPa",
}
_MEDJIL_PILLARS = {
    "pillarname": "pillar",
    "pillarrl": "height_m",
    "rlstandarddeviation": "height_std_m",
    "stddev": "height_std_m",
}
_MEDJIL_FILES = (
    ({"frompillar", "topillar", "heightofinstrument", "heightoftarget"}, _MEDJIL_OBSERVATIONS),
    ({"pillarname", "pillarrl"}, _MEDJIL_PILLARS),
)


@dataclass(frozen=True, slots=True)
class BoundHeader:
    """The binding of each column, or None, and what the user should know about the rest."""

    bindings: Sequence[Binding | None]
    warnings: Sequence[str]


class HeaderReader:
    """Reads header rows for one set of columns, with the user's own names for them."""

    def __init__(self, columns: Sequence[Column], options: ReadOptions) -> None:
        self._names = ColumnNames(columns)
        pairs = [[part.strip() for part in pair.rsplit("=", 1)] for pair in options.column]
        self._renamed = {_caseless(theirs): ours for theirs, ours in pairs}
        for ours, theirs in pairs:  # which side is which is easily forgotten
            if self._names.bind(ours) and not self._is_name(theirs):
                self._renamed[_caseless(theirs)] = ours
                self._renamed.setdefault(_caseless(ours), theirs)

    def score(self, cells: Sequence[str]) -> float:
        """The number of our columns that a row names. One that nearly does counts a little."""
        texts = [cell for cell in cells[:_WIDEST_SCORED] if any(map(str.isalpha, cell[:80]))]
        named, nearly = set(), 0
        for cell, ours in zip(
            texts, _medjil_spelt_out([text[:200] for text in texts]), strict=True
        ):
            if self._mapping(cell):
                named.add(cell)
            elif bound := self._names.bind(ours):
                named.add(f"{bound.column.name}{bound.side}")
            elif self._names.resembled(ours):
                nearly += 1
        return len(named) + nearly / _WIDEST_SCORED

    def bind(self, headers: Sequence[str]) -> BoundHeader:
        """Bind a header row, refusing what could be misread."""
        spelt = _medjil_spelt_out(headers)
        bindings = [self._bind(*pair) for pair in zip(headers, spelt, strict=True)]
        bindings = self._with_lone_date(headers, _with_sights_settled(bindings))
        _refuse_conflicts([each for each in bindings if each])
        supplied = {each.column.name for each in bindings if each}
        unknown = [
            header
            for header, bound in zip(headers, bindings, strict=True)
            if header and not bound and self._mapping(header) != _IGNORE
            if key_of(header) not in _UNREMARKABLE or self._names.resembled(header)
        ]
        for header in unknown:
            self._refuse_odd_unit(header, supplied)
        if not supplied:
            names = listing((column.name for column in self._names.columns), "or", 12)
            raise InputError(
                "this is no file format that fieldcheck reads, and no header of a table.",
                mend=f"A table's first row names columns such as {names}. "
                'For headers of your own, give --column "HEADER=NAME".',
            )
        return BoundHeader(
            bindings, [self._warning_of_unknown(unknown, supplied)] if unknown else []
        )

    def _with_lone_date(
        self, headers: Sequence[str], bindings: list[Binding | None]
    ) -> list[Binding | None]:
        """Bind a column of dates as the time, if no column gives the time of day."""
        time = self._names.bind("time")
        if not time or any(each and each.column is time.column for each in bindings):
            return bindings
        return [
            replace(time, header=header)
            if key_of(header) == "date" and not self._mapping(header)
            else bound
            for header, bound in zip(headers, bindings, strict=True)
        ]

    def _is_name(self, text: str) -> bool:
        return text.casefold() == _IGNORE or bool(self._names.bind(text))

    def _mapping(self, header: str) -> str | None:
        """The name that --column gives to a header, if it gives one."""
        without_unit = header.split("[")[0].split("(")[0]
        name = self._renamed.get(_caseless(header)) or self._renamed.get(_caseless(without_unit))
        return _IGNORE if name and name.casefold() == _IGNORE else name

    def _bind(self, header: str, spelt: str) -> Binding | None:
        name = self._mapping(header)
        if name == _IGNORE:
            return None
        bound = self._names.bind(name or spelt)
        if name and not bound:
            known = (column.name for column in self._names.columns)
            raise InputError(
                f"--column gives '{header}' as '{name}', which is no column, or has an odd unit.",
                mend=suggest(name, known),
            )
        if name and bound and not bound.unit:  # the user's own header may have the unit
            words, bracketed = split_header(header)
            own = words_of(bracketed) if bracketed else words[1:][-1:]
            bound = replace(bound, unit=unit_in(own, bound.column))
        return bound and replace(bound, header=header)

    def _refuse_odd_unit(self, header: str, supplied: set[str]) -> None:
        column, unit = self._names.resembled(header) or (None, "")
        if column and column.notation and column.name not in supplied:
            dimension = column.notation.dimension
            raise InputError(
                f"the column '{header}' looks like {column.name}, "
                f"but '{unit}' is not a unit of {dimension.noun}.",
                mend=f"{suggest(unit, symbols(dimension))} "
                f'If it is something else, give --column "{header}={_IGNORE}".',
            )

    def _warning_of_unknown(self, headers: Sequence[str], supplied: set[str]) -> str:
        missing = {
            key: column.name
            for key, (column, *_) in self._names.by_key.items()
            if column.name not in supplied
        }
        names = []
        for header in headers[:_WIDEST_SCORED]:
            words = split_header(header[:80])[0]
            stems = ("".join(words), "".join(words[:-1]))
            close = [key for stem in stems for key in get_close_matches(stem, missing, 1, 0.8)]
            names.append(f"'{header}' (is it {missing[close[0]]}?)" if close else f"'{header}'")
        return f"not known, and not used: column {listing(names)}. --column can name or ignore it."


def _medjil_spelt_out(headers: Sequence[str]) -> list[str]:
    """The headers with Medjil's meanings spelt out, if they are those of one of its files."""
    keys = [key_of(header) for header in headers]
    meanings = next((names for signature, names in _MEDJIL_FILES if signature <= set(keys)), {})
    return [meanings.get(key, header) for key, header in zip(keys, headers, strict=True)]


def _caseless(header: str) -> str:
    return " ".join(header.casefold().split())


def _with_sights_settled(bindings: Sequence[Binding | None]) -> list[Binding | None]:
    """Beside backsights and foresights, bind from and to as the points that they were read on."""
    names = {each.column.name for each in bindings if each}
    if names & {"hz", "v"}:  # here a "backsight" is a point's name, and no staff reading
        return [None if each and each.side and not each.called else each for each in bindings]
    if not any(each and each.side and each.side[0] == "sight" for each in bindings):
        return list(bindings)
    return [
        replace(each, column=Column("target"), side=("sight", _ENDS[each.called]))
        if each and each.called in _ENDS
        else each
        for each in bindings
    ]


def _refuse_conflicts(bindings: Sequence[Binding]) -> None:
    for index, bound in enumerate(bindings):
        for other in bindings[:index] if bound.column.name != "note" else ():
            if other.column.name == bound.column.name and (
                other.side == bound.side or not (other.side and bound.side)
            ):
                raise InputError(
                    f"the columns '{other.header}' and '{bound.header}' "
                    f"both give {bound.column.name}.",
                    mend=f'Rename or remove one, or give --column "{bound.header}={_IGNORE}".',
                )
    if len(kinds := {each.side[0] for each in bindings if each.side}) > 1:
        raise InputError(
            f"these columns stand side by side both by {listing(sorted(kinds), 'and by')}.",
            mend="Keep one of them in the headers, and give the other a column of its own.",
        )
    called = {each.called: each for each in bindings}
    sd = called.get("sd")
    if sd and sd.column.name == "slope_distance" and called.keys() & {"distance", "reading"}:
        raise InputError(
            f"the column '{sd.header}' may be a slope distance or a standard deviation.",
            mend=f'Rename it, or give --column "{sd.header}=std" or "{sd.header}=slope_distance".',
        )
