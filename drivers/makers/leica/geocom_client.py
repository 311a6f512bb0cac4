"""Calling GeoCOM procedures: what Leica's total stations and its LS levels share."""

from contextlib import suppress
from functools import partial

from calib.identity import Identity
from drivers.errors import InstrumentRefused, NoReply, UnreadableReply
from drivers.instrument import Instrument
from drivers.link.frames import Link
from drivers.makers.leica import geocom_codec as codec
from drivers.makers.leica.geocom_codec import Reply, Rpc

_CHECKSUM_TRIES, _CHECKSUM_WAIT_S = 3, 0.7
_FIRST_TPS1100_CLASS = 100


class GeocomClient(Instrument):
    """Every request has a transaction id, and a checksum where the instrument returns them."""

    def __init__(self, link: Link) -> None:
        super().__init__(link)
        self.checksums = False
        self.features = 0
        self.is_tps1000 = False
        self._transaction = 0

    def call(self, rpc: Rpc, *parameters: float) -> Reply:
        """Call a procedure. Events, and late replies to earlier calls, are passed over."""
        return self._exchange(rpc, parameters, checksum=self.checksums).accepted()

    def _exchange(self, rpc: Rpc, parameters: tuple[float, ...], *, checksum: bool) -> Reply:
        self._transaction = self._transaction % (7 if self.is_tps1000 else 32767) + 1
        self.link.request(
            codec.encode_request(rpc, self._transaction, *parameters, checksum=checksum)
        )
        return self.link.expect(partial(self._answer, self._transaction), "a GeoCOM reply")

    def _answer(self, transaction: int, line: bytes) -> Reply | None:
        if line.startswith((b"@W127", b"@W427")):
            cause = "the instrument's interface is in GSI mode"
            mend = "Switch it to GeoCOM, or use --device gsi or gsi-level."
            raise InstrumentRefused(line, line[1:5].decode(), cause, mend)
        if not codec.is_reply(line):
            return None
        reply = codec.decode_reply(line)
        if reply.transaction != transaction:
            # An instrument that could not read our request cannot return its id.
            return reply if reply.transaction == 0 and 3072 <= reply.code < 3200 else None
        if self.checksums and not reply.checked and not reply.code:
            raise UnreadableReply(line, expected="a reply with a checksum")
        return reply

    def query(self, rpc: Rpc, count: int) -> Reply | None:
        """The reply to a query that a model may lack, if it has its `count` numbers."""
        with suppress(InstrumentRefused):
            if len((reply := self.call(rpc)).values) == count:
                return reply
        return None

    def optional(self, rpc: Rpc, count: int) -> list[float]:
        """The numbers of such a query; none if the model lacks it."""
        reply = self.query(rpc, count)
        return reply.numbers(count) if reply else []

    def identify(self) -> Identity:
        self.checksums = False
        self.call(Rpc.NULL)
        self.checksums = self._returns_checksums()
        model, serial = self._text(Rpc.INSTRUMENT_NAME), self._text(Rpc.SERIAL_NUMBER)
        firmware = ".".join(f"{part:.0f}" for part in self.optional(Rpc.SOFTWARE_VERSION, 3))
        if config := self.optional(Rpc.DEVICE_CONFIG, 2):
            self.is_tps1000, self.features = config[0] < _FIRST_TPS1100_CLASS, int(config[1])
        return Identity(model, serial, firmware, bool(self.features & codec.MOTORISED))

    def _text(self, rpc: Rpc) -> str:
        reply = self.query(rpc, 1)
        return reply.values[0] if reply else ""

    def _returns_checksums(self) -> bool:
        """Asked several times, as one damaged reply must not cost a whole day its protection."""
        for _ in range(_CHECKSUM_TRIES):
            try:
                with self.link.hurried(_CHECKSUM_WAIT_S):
                    if self._exchange(Rpc.NULL, (), checksum=True).checked:
                        return True
            except (NoReply, UnreadableReply):
                self.call(Rpc.NULL)
        return False

    @property
    def wait_ms(self) -> int:
        """How long the instrument may take: it must give up before the link does."""
        return round(self.link.timeout * 800)
