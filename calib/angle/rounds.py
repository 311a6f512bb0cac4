"""Finding the face of a pointing from its readings, and unnumbered sets from their order."""

from collections.abc import Iterable, Sequence

from calib.errors import InputError
from calib.observation import Observation
from calib.observation import face_of as face_shown_by
from calib.phrase import phrase
from calib.units.definitions import DEGREE, wrap
from calib.units.notation import DEGREES

# Two readings of one target in one face that differ by more than this have the circle moved
# between them. No pointing is as bad, and nobody moves a circle by less.
CIRCLE_MOVED = 0.25 * DEGREE
_NEAR_ZERO = DEGREE / 60  # a reading this near to zero was set to zero


def split_pointings(
    observations: Iterable[Observation],
) -> tuple[list[Observation], list[Observation]]:
    """Split the records of a raw file into its pointings and the others.

    Field programs also store distances alone, and check values in the place of a zenith angle.
    """
    pointings, others = list[Observation](), list[Observation]()
    for each in observations:
        is_pointing = each.hz is not None if each.v is None else each.v >= 0
        (pointings if is_pointing else others).append(each)
    return pointings, others


def face_of(observation: Observation) -> int:
    """The face as labelled, or as the vertical circle shows it. With neither, it is face I."""
    if observation.v is None:
        return observation.face or 1
    if observation.v < 0:
        raise InputError(
            "this zenith angle is negative.",
            mend=phrase(
                "Give the angle from the zenith, not from the horizon: a level sight reads {v}.",
                v=DEGREES.brief(90 * DEGREE),
            ),
            place=observation.origin,
        )
    shown = face_shown_by(observation.v)
    if observation.face not in (None, shown):
        raise InputError(
            f"this observation is marked face {'I' * (3 - shown)}, but its zenith angle is one "
            f"of face {'I' * shown}.",
            mend=phrase(
                "Correct the face, or give the angle as it was read: over {v} in face II.",
                v=DEGREES.brief(180 * DEGREE),
            ),
            place=observation.origin,
        )
    return shown


def rounds_of(pointings: Sequence[Observation]) -> list[list[Observation]]:
    """Sort unnumbered pointings into sets, by the order in which they were made."""
    two_faces = len(set(map(face_of, pointings))) == 2
    last_seen = {each.target: index for index, each in enumerate(pointings)}
    rounds: list[list[Observation]] = [[]]
    seen: set[str | None] = set()  # a side shot is spared the search of its set
    for index, each in enumerate(pointings):
        current = rounds[-1]
        if _zeroed_anew(each, rounds):
            rounds.append([])
        elif each.target in seen and _begins_a_set(each, current, two_faces):
            # A set may open on targets that the one before it lacked.
            start = len(current)
            while (
                face_of(last := current[start - 1]) == face_of(each)
                and last_seen[last.target] > index
                and sum(other.target == last.target for other in current) == 1
                and any(face_of(other) != face_of(each) for other in current[:start])
            ):
                start -= 1
            rounds[-1:] = current[:start], current[start:]
        rounds[-1].append(each)
        seen.add(each.target)
    return rounds


def _zeroed_anew(pointing: Observation, rounds: Sequence[Sequence[Observation]]) -> bool:
    """Whether the circle was set to zero on another backsight.

    Two targets then read zero, though an earlier set shows them apart.
    """
    if not _reads_zero(pointing):
        return False
    zeros = {pointing.target} | {each.target for each in rounds[-1] if _reads_zero(each)}
    for earlier in rounds[:-1]:
        read = {o.target: o.hz for o in earlier if o.target in zeros and face_of(o) == 1}
        own = read.get(pointing.target)
        if own is not None and any(
            other is not None and abs(wrap(other - own)) > CIRCLE_MOVED for other in read.values()
        ):
            return True
    return False


def _reads_zero(pointing: Observation) -> bool:
    return (
        pointing.hz is not None and face_of(pointing) == 1 and abs(wrap(pointing.hz)) < _NEAR_ZERO
    )


def _begins_a_set(pointing: Observation, current: Sequence[Observation], two_faces: bool) -> bool:
    """Whether a pointing opens a new set, since it cannot belong to the current one."""
    same_target = [i for i, each in enumerate(current) if each.target == pointing.target]
    if not same_target:
        return False
    if len({pointing.target_height, current[same_target[0]].target_height} - {None}) > 1:
        return True
    face = face_of(pointing)
    again = [index for index in same_target if face_of(current[index]) == face]
    if not again:
        return False
    before = current[again[-1]]
    if None not in (before.hz, pointing.hz) and (
        abs(wrap(before.number("hz") - pointing.number("hz"))) > CIRCLE_MOVED
    ):
        return True
    if not two_faces:
        return again[-1] != len(current) - 1
    # Otherwise it is a second pointing, or closes the round on its first target.
    finished = 2 * len(again) == len(same_target)
    return finished or any(face_of(each) != face for each in current[again[-1] :])
