"""The first velocity correction: what the day's air does to a distance."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from statistics import fmean
from typing import Any

from calib.edm import refractivity
from calib.edm.presets import PRESETS, model_option
from calib.edm.refractivity import Air
from calib.errors import InputError
from calib.options import RATIO, Choice, Kind, Measure, option
from calib.units.definitions import MMHG, Dimension
from calib.units.notation import Notation

SPEED_OF_LIGHT = 299_792_458.0
USUAL_AIR = Air.of_humidity(15.0, refractivity.SEA_LEVEL_HPA, 60.0)
UNIT_LENGTH = Measure(Dimension.LENGTH, least="0.05m", most="100m")
_NANOMETRES = Notation(Dimension.LENGTH, "nm", 0)
_FORMULAS = {
    "iag": "the IAG's formula of 1999",
    "ciddor": "Ciddor's group refractivity",
    "iugg": "the IUGG's formula of 1963",
    "essen-froome": "Essen and Froome's formula",
    "maker": "the maker's formula",
}


@dataclass(frozen=True)
class Refractivity(Kind):
    """A refractivity, as manuals give it: 286.34, 286.34ppm, or the index 1.00028634."""

    hint = "NUMBER"

    def parse(self, given: Any) -> float:
        value = RATIO.parse(given)
        for number in (value, value * 1e6, (value - 1) * 1e6):
            if 200 <= number <= 400:
                return number
        raise InputError(
            f"{given} is no refractivity of air.",
            mend="Give the C of the manual's formula, such as 286.34, or its index, 1.00028634.",
        )


@dataclass(frozen=True, kw_only=True)
class EdmOptions:
    """What an EDM is. A constant given by itself overrides the preset's."""

    edm: str | None = model_option()
    unit_length: float | None = option(
        UNIT_LENGTH, "Half the modulation wavelength: the period of a cyclic error.", advanced=True
    )

    @property
    def period(self) -> float | None:
        """The unit length, from its option or from the preset."""
        return self.unit_length or (PRESETS[self.edm].unit_length if self.edm else None)


@dataclass(frozen=True, kw_only=True)
class VelocityOptions(EdmOptions):
    """How an EDM's distances depend on the air."""

    formula: str | None = option(
        Choice(tuple(_FORMULAS)),
        "Refractivity of the air; iag unless --pressure-coefficient is given.",
        advanced=True,
    )
    wavelength: float | None = option(
        Measure(Dimension.LENGTH, least="300nm", most="1700nm"),
        "Carrier wavelength, such as 658nm.",
        advanced=True,
    )
    reference_refractivity: float | None = option(
        Refractivity(), "The maker's C: the refractivity at which the EDM is true.", advanced=True
    )
    frequency: float | None = option(
        Measure(Dimension.FREQUENCY, positive=True),
        "Exact modulation frequency; with the unit length it gives C.",
        advanced=True,
    )
    pressure_coefficient: float | None = option(
        RATIO, "The maker's D, per hPa, in ppm = C − D·p/T + 11.27·e/T.", advanced=True
    )
    co2: float = option(
        Measure(Dimension.RATIO, least="0ppm", most="2000ppm"),
        "Carbon dioxide in the air, for Ciddor's formula.",
        "450ppm",
        advanced=True,
    )


@dataclass(frozen=True, slots=True)
class FirstVelocity:
    """The refractivity that an EDM assumes, and the formula for the true one."""

    reference: float
    refractivity: Callable[[Air], float]
    description: str

    @property
    def microwave(self) -> bool:
        return self.refractivity is refractivity.essen_froome

    def along(self, ends: Sequence[Air]) -> float:
        """The mean refractivity of a line, from the air at one end or both."""
        return fmean(map(self.refractivity, ends))

    def correction(self, ends: Sequence[Air]) -> float:
        """The ratio by which a distance grows: true = measured × (1 + correction)."""
        actual = self.along(ends)
        return (self.reference - actual) / (1e6 + actual)

    def sensitivities(self, air: Air) -> dict[str, float]:
        """The correction's change with each reading of the weather: per K, per hPa and per %."""
        weather = {"temperature": air.temperature, "pressure": air.pressure}
        weather["humidity"] = air.humidity

        def shifted(name: str, step: float) -> float:
            return self.correction([Air.of_humidity(**weather | {name: weather[name] + step})])

        return {name: shifted(name, 0.5) - shifted(name, -0.5) for name in weather}


def first_velocity(options: VelocityOptions) -> FirstVelocity:
    """The correction that the options describe."""
    formula = options.formula or ("iag" if options.pressure_coefficient is None else "maker")
    if formula != "maker" and options.pressure_coefficient is not None:
        raise InputError(
            f"{_FORMULAS[formula]} takes no D.",
            mend="Leave this option out, or use --formula maker.",
            place="--pressure-coefficient",
        )
    reference = _reference(options)
    function, detail = _formula(formula, options)
    return FirstVelocity(reference, function, f"{_FORMULAS[formula]} ({detail}C = {reference:.3f})")


def usual_velocity(options: VelocityOptions) -> FirstVelocity:
    """As `first_velocity`, or that of a red laser: sensitivities hardly depend on the EDM."""
    known = options.edm or options.reference_refractivity or options.frequency
    return first_velocity(options if known else VelocityOptions(edm="leica-ts16"))


def _missing(what: str, flag: str) -> InputError:
    return InputError(
        f"the correction for the atmosphere needs the EDM's {what}.",
        mend=f"Name a preset with --edm, or give {flag} from the instrument's manual.",
        place=flag,
    )


def _reference(options: VelocityOptions) -> float:
    if options.reference_refractivity:
        return options.reference_refractivity
    if options.frequency:
        if not options.period:
            raise _missing("unit length beside its frequency", "--unit-length")
        reference = (SPEED_OF_LIGHT / (2 * options.period * options.frequency) - 1) * 1e6
        if not 200 <= reference <= 400:
            raise InputError(
                f"this frequency and unit length give a refractivity of {reference:.0f}, "
                "which no air has.",
                mend="A nominal frequency will not do: give all its digits, or give "
                "--reference-refractivity.",
                place="--frequency",
            )
        return reference
    if not options.edm:
        raise _missing("reference refractivity", "--reference-refractivity")
    return PRESETS[options.edm].reference_refractivity


def _formula(formula: str, options: VelocityOptions) -> tuple[Callable[[Air], float], str]:
    preset = PRESETS[options.edm] if options.edm else None
    if formula == "essen-froome":
        return refractivity.essen_froome, ""
    if formula == "maker":
        coefficient = options.pressure_coefficient
        if coefficient is None:
            if not preset:
                raise _missing("coefficient D", "--pressure-coefficient")
            coefficient = preset.pressure_coefficient
        _refuse_other_units(coefficient)
        return partial(refractivity.closed_form, coefficient=coefficient), f"D = {coefficient:g}, "
    wavelength = options.wavelength or (preset.wavelength if preset else None)
    if not wavelength:
        raise _missing("carrier wavelength", "--wavelength")
    detail = f"{_NANOMETRES.brief(wavelength)}, "
    if formula == "ciddor":
        return partial(refractivity.ciddor, wavelength=wavelength, co2=options.co2), detail
    standard = refractivity.iag_standard if formula == "iag" else refractivity.iugg_standard
    coefficient = refractivity.coefficient_of(standard(wavelength))
    return partial(refractivity.closed_form, coefficient=coefficient), detail


def _refuse_other_units(coefficient: float) -> None:
    if 75 <= coefficient <= 85:
        return
    conversions = {
        "This one is per mmHg": coefficient / MMHG,
        "This one goes with 1 + t/273.15 for T": coefficient * refractivity.ZERO_CELSIUS,
    }
    hints = [f"{why}: give {d:.3f}." for why, d in conversions.items() if 75 <= d <= 85]
    raise InputError(
        f"a D of {coefficient:g} is not per hPa, where it lies between 75 and 85.",
        mend=hints[0] if hints else "Look it up in the instrument's manual.",
        place="--pressure-coefficient",
    )
