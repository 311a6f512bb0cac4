"""What an instrument says of itself. A driver asks for it, and a job keeps it."""

from dataclasses import dataclass

Setting = str | float | bool  # of an instrument, in SI
SIMULATED_MODEL = "SIM"  # how every simulated model's name begins


@dataclass(frozen=True, slots=True)
class Identity:
    """What an instrument says that it is. Empty where its protocol does not tell."""

    model: str = ""
    serial: str = ""
    firmware: str = ""
    motorised: bool = False

    def __str__(self) -> str:
        return " ".join(filter(None, (self.model, self.serial and f"no. {self.serial}")))

    @property
    def simulated(self) -> bool:
        return self.model.startswith(SIMULATED_MODEL)
