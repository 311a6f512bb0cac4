"""The CSV that Sokkia SDL digital levels send: a header for each job, and a row for each sight."""

from drivers.files.fieldbook import FieldBook, not_understood
from drivers.source import Source

_SIGHTS = {"1": "back", "2": "fore"}


class SdlBook(FieldBook):
    """Reads every staff reading. A job is one level line."""

    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self._jobs: set[str] = set()

    def take(self, record: str) -> None:
        cells = [cell.strip() for cell in record.split(",")]
        if cells[0].upper().startswith("SDL") and len(cells) > 4:
            self.begin_line(None if cells[3] in self._jobs else cells[3])
            self._jobs.add(cells[3])
            # Files in metres have a zero here; what else it can be is not known.
            self.units.length = "m" if cells[4] == "0" else self.source.options.bare_length
            return
        if len(cells) < 8 or not cells[0].isdigit() or cells[4] not in _SIGHTS:
            raise not_understood(record)
        follows = self.drafts[-1] if self.drafts else None
        self.observe(
            {
                "target": cells[1] or None,
                "sight": _SIGHTS[cells[4]],
                "distance": self.units.distance_of(cells[5]),
                "reading": self.units.length_of(cells[6]),
                "z": self.units.length_of(cells[7]),
            }
        )
        # The level marks both alike; only the last forward sight of a set-up carries the line on.
        latest = self.drafts[-1]
        if follows and follows.series == latest.series and follows.sight == latest.sight == "fore":
            follows.sight = "intermediate"
