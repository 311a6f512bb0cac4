"""The fleet: what a lab has, and what is due."""

from collections.abc import Iterator, Mapping
from datetime import date

from calib.catalogue import CHECKS
from calib.clock import now
from calib.records.register.equipment import ANY_CHECK, Equipment, after
from calib.records.register.register import Register
from calib.result import Heading, Result, Table, Verdict
from calib.units.notation import COUNT, Cell

_Checks = Mapping[str, tuple[date, str]]  # by check: its latest day and verdict
_STATES = ("failed", "overdue", "never checked", "due", "in date")  # most urgent first
_WHICH = (Heading("serial", "Serial"), Heading("model", "Model"))
_REAL = "Results from a simulator do not count."


def fleet(register: Register) -> Result:
    """All the equipment, with its last check and its next."""
    today, last = now().date(), _last_checks(register)
    rows = []
    for each in register.all():
        checks = last.get(each.serial, {})
        duties = list(_duties(each, checks, today, 0))
        days = [day.isoformat() for day, _ in checks.values()]
        rows.append(
            vars(each)
            | {"tolerance": ", ".join(each.tolerance), "interval": ", ".join(each.interval)}
            | {
                "last": max([*days, each.calibrated or ""]) or None,
                "due": min((str(duty["due"]) for duty in duties if duty["due"]), default=None),
                "state": min(duties, key=_urgency)["state"] if duties else None,
            }
            | ({"state": "retired"} if each.status == "retired" else {})
        )
    headings = [
        *_WHICH,
        Heading("kind", "Kind"),
        Heading("interval", "Interval"),
        Heading("last", "Last checked"),
        Heading("due", "Next due"),
        Heading("state", "State"),
    ]
    return Result(
        check="fleet",
        title="Equipment",
        estimates=[],
        tables=[Table("equipment", f"{len(rows)} in the register", headings, rows)],
        advice=[] if rows else ["Enter some with fieldcheck instrument add, or import a job."],
        notes=[_REAL],
    )


def due(register: Register, within: int = 30, on: date | None = None) -> Result:
    """What has failed, is overdue, or falls due within so many days, most urgent first."""
    today, last, equipment = on or now().date(), _last_checks(register), register.all()
    duties = (
        duty
        for each in equipment
        for duty in _duties(each, last.get(each.serial, {}), today, within)
    )
    rows = sorted((duty for duty in duties if duty["state"] != "in date"), key=_urgency)
    headings = [
        *_WHICH,
        Heading("check", "Check"),
        Heading("last", "Last checked"),
        Heading("due", "Due"),
        Heading("days", "Days left", COUNT),
        Heading("state", "State"),
    ]
    states = [row["state"] for row in rows]
    tally = ", ".join(f"{states.count(state)} {state}" for state in _STATES if state in states)
    notes = [_REAL]
    if idle := sum(not each.interval and each.status == "active" for each in equipment):
        notes.append(f"Without an interval, and so never due: {idle} of {len(equipment)}.")
    return Result(
        check="due",
        title=f"Due within {within} days of {today}",
        estimates=[],
        tables=[Table("due", tally or "Nothing is due", headings, rows)],
        notes=notes,
    )


def _last_checks(register: Register) -> dict[str, _Checks]:
    """The latest checks by serial number. A survey or a network stands in for none."""
    counted = {each.name for each in CHECKS if not each.is_survey}
    return {
        serial: {name: last for name, last in checks.items() if name in counted}
        for serial, checks in register.last_checks().items()
    }


def _urgency(duty: Mapping[str, Cell]) -> tuple[int, str]:
    return _STATES.index(str(duty["state"])), str(duty["due"])


def _duties(
    equipment: Equipment, checks: _Checks, today: date, within: int
) -> Iterator[dict[str, Cell]]:
    """A row for each of its intervals, and for each check that it failed last time."""
    if equipment.status == "retired":
        return
    outside = date.fromisoformat(equipment.calibrated) if equipment.calibrated else date.min
    # A calibration elsewhere, as after a repair, answers every check that came before it.
    failed = [
        check
        for check, (day, verdict) in checks.items()
        if verdict == Verdict.FAIL and day >= outside
    ]
    for check, interval in (equipment.intervals | dict.fromkeys(failed, "")).items():
        days = (day for name, (day, _) in checks.items() if check in (ANY_CHECK, name))
        last = max([outside, *days])
        end = after(last, interval) if interval and last > date.min else None
        left = (end - today).days if end else None
        if left is None:
            state = "never checked" if interval else "failed"
        else:
            state = "overdue" if left < 0 else "due" if left <= within else "in date"
        yield {
            "serial": equipment.serial,
            "model": equipment.model,
            "check": check or "any",
            "last": last.isoformat() if last > date.min else None,
            "due": end.isoformat() if end else None,
            "days": left,
            "state": state,
        }
