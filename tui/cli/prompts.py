"""Asking the crew line by line, and passing the answers on to a guided run."""

import sys
from dataclasses import dataclass

import click

from calib.errors import InputError, StorageError
from calib.identity import Setting
from calib.options import Flag, Many, Text, option
from calib.units.notation import DisplayUnits
from drivers.errors import DeviceError
from drivers.manual import typed, typed_value
from drivers.workflows.run.blanks import Blank
from drivers.workflows.run.guided import GuidedRun
from drivers.workflows.run.questions import QUESTIONS, read_answers
from tui.cli.output import tell, tell_indented

_SKIP, _BACK, _FINISH = _COMMANDS = ("s", "b", "f")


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
        """What `--state` says, by the names of the questions."""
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


def ask_particulars(run: GuidedRun) -> None:
    """Ask what the record needs and the instrument does not tell."""
    answers = {}
    if questions := run.questions():
        tell("For the record. Enter alone leaves one open.")
    for question in questions:
        while text := _ask(question.text):
            try:
                answers[question.name] = question.answer(text)
                break
            except InputError as error:
                tell_indented(error)
    run.state(answers)


def lead(run: GuidedRun, options: PromptOptions, units: DisplayUnits) -> None:
    """Prompt for each step until the plan ends or the crew finishes early."""
    tell(run.plan.preparation)
    if run.doubt:  # it was open when the run stopped
        run.tell(run.doubt)
    if not run.needs_typing and (options.yes or (run.paces_itself and not options.attended)):
        run.walk_to_the_end(use_motors=options.auto)
        return
    tell("At any prompt: s skips the step, b goes back one, f finishes early.")
    while run.doubt or run.step:
        try:
            if run.doubt:
                _answer_doubt(run, asking=options.attended)
            elif (command := _take_step(run, units)) == _FINISH:
                return
            elif command:
                (run.skip if command == _SKIP else run.back)()
            elif options.auto:
                run.go_on_unattended()
        except (DeviceError, StorageError) as error:
            tell_indented(error)


def _answer_doubt(run: GuidedRun, *, asking: bool) -> None:
    if not asking:
        run.let_stand()
    elif run.doubt and confirm("Set it aside, and take it again?"):
        run.repeat(run.doubt.reading)
    else:
        run.keep()


def _take_step(run: GuidedRun, units: DisplayUnits) -> str | None:
    """Prompt for the present step and take it, or return the command that the crew gave instead."""
    run.announce()
    texts = {}
    for blank in run.blanks(units):
        texts[blank.column.name] = text = _ask_value(blank, units)
        if text.lower() in _COMMANDS:
            return text.lower()
    if not texts:
        prompt = "Enter, and the instrument's key" if run.rig.listens else "Enter to measure"
        while (answer := _ask(prompt).lower()) not in ("", *_COMMANDS):
            tell_indented("Press Enter alone, or type s, b or f.")
        if answer:
            return answer
    run.take(typed(texts, units) if texts else None)
    return None


def _ask_value(blank: Blank, units: DisplayUnits) -> str:
    """Ask until the text is a value that can be read, or a command."""
    name, notation = blank.column.name, blank.column.notation
    assert notation, "only measured values are typed"
    question = f"{name.replace('_', ' ')} ({units(notation).symbol})"
    while True:
        text = _ask(f"{question} [{blank.offer}]" if blank.offer else question) or blank.offer
        if text.lower() in _COMMANDS or not (text or blank.needed):
            return text
        try:
            typed_value(name, text, units)
            return text
        except InputError as error:
            tell_indented(error if text else "This value is needed; s skips the step.")


def _ask(question: str) -> str:
    click.echo(f"  {question}: ", nl=False, err=True)
    if not (line := sys.stdin.readline() if sys.stdin else ""):
        tell("")
        raise InputError(
            "the input ended before the run did; what was measured is stored.",
            mend="Run this in a terminal or, if nothing is to be typed, add --yes.",
        )
    return line.strip()
