"""SDR33 and SDR2x files, from Sokkia and from the many makers who write that format."""

from drivers.files.fieldbook import FieldBook
from drivers.makers.sokkia.sdr_codec import SdrDecoder
from drivers.source import Source

# If one of these records is damaged, what the one before it said must not stand.
_REPLACES = {"02": ("station", "instrument_height"), "03": ("target_height",)}


class SdrBook(FieldBook):
    """Reads every shot, with the station, the heights and the settings recorded before it."""

    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self._decoder = SdrDecoder(self.units)

    def take(self, record: str) -> None:
        self.standing |= dict.fromkeys(_REPLACES.get(record[:2], ()))
        fields = self._decoder.fields(record)
        self.coordinates += record.startswith("08")
        if not record.startswith("09"):
            self.standing |= fields
            return
        if fields.get("station", self.standing.get("station")) != self.standing.get("station"):
            self.set_up(fields["station"])
        self.observe(fields)
