"""Where files are kept when the user names no place, and writing one without losing another."""

import os
from itertools import count
from pathlib import Path

from calib.clock import now
from calib.errors import StorageError


def data_folder() -> Path:
    """The folder named by FIELDCHECK_HOME, or else the user's own data folder."""
    if named := os.environ.get("FIELDCHECK_HOME"):
        return Path(named)
    from platformdirs import user_data_path

    return user_data_path("fieldcheck", appauthor=False)


def jobs_folder() -> Path:
    """Where jobs go that the user has not named."""
    return data_folder() / "jobs"


def made(folder: Path) -> Path:
    """Create the folder if it does not exist, and return it."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise StorageError(
            f"this folder cannot be created ({error.strerror}).",
            mend="Name a file elsewhere, or set FIELDCHECK_HOME to a folder you may write to.",
            place=folder,
        ) from error
    return folder


def new_job_path(purpose: str) -> Path:
    """An unused name in the jobs folder, which says when the job was made and what for."""
    stem = made(jobs_folder()) / f"{now():%Y-%m-%d-%H%M%S}-{purpose.replace(' ', '-')}"
    names = (Path(f"{stem}{f'-{number}' if number > 1 else ''}.job") for number in count(1))
    return next(name for name in names if not name.exists())


def require_new(path: str | Path) -> None:
    """Refuse early what `write_new` would refuse after the work is done."""
    if Path(path).exists():
        raise _exists(path)
    if not Path(path).parent.is_dir():
        raise StorageError(
            "there is no such folder.", mend="Make it first.", place=Path(path).parent
        )


def _exists(path: str | Path) -> StorageError:
    return StorageError(
        "this file exists already.", mend="Give another name, or move it away.", place=path
    )


def write_new(path: str | Path, data: bytes) -> None:
    """Write a file that does not exist yet. One that does may be somebody's only copy."""
    try:
        with Path(path).open("xb") as file:
            file.write(data)
    except FileExistsError:
        raise _exists(path) from None
    except OSError as error:
        raise StorageError(
            f"this file cannot be written ({error.strerror}).",
            mend="Check that the folder exists, that you may write to it and that it has space.",
            place=path,
        ) from error
