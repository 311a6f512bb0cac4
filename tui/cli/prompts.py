"""Leading a crew through a run, line by line."""

import sys
import time
from collections.abc import Mapping
from dataclasses import dataclass
from textwrap import indent

import click

from calib.errors import InputError, StorageError
from calib.identity import Setting
from calib.observation import Observation
from calib.options import Flag, Many, Text, option
from calib.procedure import Measurand, Step
from calib.units.columns import COLUMN
from calib.units.notation import DisplayUnits, Notation
from drivers.errors import DeviceError, LinkDown, NothingRecorded
from drivers.manual import FIELDS, typed, typed_value
from drivers.workflows.questions import QUESTIONS, read_answers
from tui.cli.output import tell, warn
from tui.guidance import doubt_about
from tui.offers import offered
from tui.rendering import measured_text
from tui.runner import Run
from tui.unattended import Move, move_for

_COMMANDS = ("s", "b", "f")
_TRIES = 5  # at one step, with nobody to ask
_REPLUG_S = 3.0  # between tries at a port that is gone
_NEEDED = {names[0] for names in FIELDS.values()}


@dataclass(frozen=True, kw_only=True)
class PromptOptions:
    """How much the crew is asked."""

    yes: bool = option(Flag(), "Measure every step without waiting for Enter.")
    auto: bool = option(
        Flag(), "Take by itself each step that needs nobody: repeats, and a motor's known targets."
    )
    resume: bool = option(Flag(), "Go on with the job's unfinished run of this check.")
    state: tuple[str, ...] = option(
        Many(Text()),
        f"What the instrument does not tell, as NAME=VALUE. The names are {', '.join(QUESTIONS)}.",
    )

    def answers(self) -> dict[str, Setting]:
        try:
            pairs = [each.partition("=") for each in self.state]
            for name in (name for name, _, text in pairs if not text.strip()):
                raise InputError(f"'{name}' has no value.", mend="Write it as model=NA730.")
            return read_answers({name.strip().replace("-", "_"): text for name, _, text in pairs})
        except InputError as error:
            error.place = f"--state {error.place}".strip()
            raise

    @property
    def attended(self) -> bool:
        """Whether somebody is there to answer a question that a script would not expect."""
        return not self.yes and bool(sys.stdin) and sys.stdin.isatty()


def confirm(question: str) -> bool:
    """Ask for yes or no. Enter means yes."""
    while (answer := _ask(f"{question} [Y/n]").lower()) not in ("", "y", "yes", "n", "no"):
        pass
    return not answer.startswith("n")


def ask_particulars(run: Run, known: set[str]) -> None:
    """Ask what the record needs and the instrument does not tell."""
    answers = {}
    if questions := [each for each in run.questions() if each.name not in known]:
        tell("For the record. Enter alone leaves one open.")
    for question in questions:
        while text := _ask(question.text):
            try:
                answers[question.name] = question.answer(text)
                break
            except InputError as error:
                _say(error)
    run.state(answers)


def _needs_nobody(run: Run, options: PromptOptions) -> bool:
    """A simulated crew needs no time to walk, and a real one may have the instrument's key."""
    connection = run.connection
    if not connection or run.plan.measures - connection.measures - {Measurand.WEATHER}:
        return False
    keyless = connection.simulated or connection.device.listens
    return options.yes or (keyless and not options.attended)


def lead(run: Run, options: PromptOptions, units: DisplayUnits) -> None:
    """Prompt for each step until the plan ends or the crew finishes early."""
    unattended, crew = _needs_nobody(run, options), _Crew(run, units)
    tell(run.plan.preparation)
    if not unattended:
        tell("At any prompt: s skips the step, b goes back one, f finishes early.")
    steps, taken, smooth = run.plan.steps, _taken(run), False
    while step := run.step:
        index = run.position
        tell(f"[{index + 1}/{len(steps)}] {step.instruction}")
        # After a failure, a doubt or a step back, the crew has the next word.
        move = move_for(steps, index, taken, run.connection) if options.auto and smooth else None
        smooth = False
        try:
            outcome = (
                _persist(run, move)
                if unattended or move
                else crew.attend(step, offered(steps, index, taken, units))
            )
        except (DeviceError, StorageError) as error:
            if unattended:
                raise
            _say(error)
            continue
        if outcome == "f":
            return
        if isinstance(outcome, str):
            (run.skip if outcome == "s" else run.back)()
            taken = _taken(run)
            continue
        _say(measured_text(outcome, units))
        if outcome.note and not step.labels.note:
            _say(f"Note: {outcome.note}")
        doubt = doubt_about(steps, index, outcome, taken, units)
        taken[index], smooth = outcome, not doubt
        if doubt and _wants_it_again(doubt, asking=options.attended):
            run.set_aside(outcome.origin.line or 0, doubt, repeat=True)
            del taken[index]


def _taken(run: Run) -> dict[int, Observation]:
    return {run.step_of(each): each for each in run.observations() if each.set_aside is None}


def _wants_it_again(doubt: str, *, asking: bool) -> bool:
    """A reading in doubt stays, unless somebody is there to say otherwise."""
    _say(doubt)
    return asking and confirm("Set it aside, and take it again?")


def _say(words: object) -> None:
    tell(indent(str(words), "  "))


def _persist(run: Run, move: Move | None) -> Observation:
    """Measure the present step with nobody at the keyboard."""
    failures = 0
    while True:
        try:
            return run.measure(aim=move.aim if move else None)
        except NothingRecorded as error:
            tell(f"  {error.mend}")
        except DeviceError as error:
            failures += 1
            if failures == _TRIES or not error.is_failure:
                raise
            warn(f"no measurement: {error}")
            time.sleep(_REPLUG_S * (failures > 1 and isinstance(error, LinkDown)))


class _Crew:
    """Somebody at the keyboard."""

    def __init__(self, run: Run, units: DisplayUnits) -> None:
        self._run, self._units = run, units

    def attend(self, step: Step, offers: Mapping[str, str]) -> Observation | str:
        """The stored observation, or the command that the crew gave instead."""
        run, texts = self._run, {}
        for column in run.to_type(step):
            texts[column.name] = self._value(column.name, offers.get(column.name, ""))
            if texts[column.name].lower() in _COMMANDS:
                return texts[column.name].lower()
        if not texts:
            keyed = run.connection and run.connection.device.listens
            prompt = "Enter, and the instrument's key" if keyed else "Enter to measure"
            while (answer := _ask(prompt).lower()) not in ("", *_COMMANDS):
                tell("  Press Enter alone, or type s, b or f.")
            return answer or run.measure()
        given = typed(texts, self._units)
        return run.measure(typed=given) if run.connection else run.enter(given)

    def _notation(self, name: str) -> Notation:
        notation = COLUMN[name].notation
        assert notation, "only measured values are typed"
        return self._units(notation)

    def _value(self, name: str, offer: str) -> str:
        """The text of one value that can be read, or a command."""
        question = f"{name.replace('_', ' ')} ({self._notation(name).symbol})"
        while True:
            text = _ask(f"{question} [{offer}]" if offer else question) or offer
            if text.lower() in _COMMANDS or not (text or name in _NEEDED):
                return text
            try:
                typed_value(name, text, self._units)
                return text
            except InputError as error:
                _say(error if text else "This value is needed; s skips the step.")


def _ask(question: str) -> str:
    click.echo(f"  {question}: ", nl=False, err=True)
    if not (line := sys.stdin.readline() if sys.stdin else ""):
        tell("")
        raise InputError(
            "the input ended before the run did; what was measured is stored.",
            mend="Run this in a terminal or, if nothing is to be typed, add --yes.",
        )
    return line.strip()
