"""An output appears whole or not at all, and replaces nothing unasked."""

import contextlib
import hashlib
import os
import platform
import shutil
import time
from collections.abc import Iterable, Iterator
from pathlib import Path

PathLike = str | os.PathLike[str]
_LONGEST_PAUSE = 3600  # seconds in which a draft that is being written will have changed


def check_output(path: PathLike, force: bool = False, inputs: Iterable[PathLike] = ()) -> Path:
    """The file that `path` leads to, once it is clear that it can and may be written."""
    target = Path(os.path.realpath(os.path.expanduser(path)))
    if os.fspath(path).endswith(os.sep) or (target.exists() and not target.is_file()):
        raise OSError(f"the output {path} is not a regular file: give the name of a file")
    if target.exists():
        for other in map(os.path.expanduser, inputs):
            if os.path.exists(other) and target.samefile(other):
                raise FileExistsError(f"the output {path} is also an input: choose another name")
        if not force:
            raise _exists(path)
        if not os.access(target, os.W_OK):
            raise PermissionError(f"the output {path} is read-only: choose another name")
    if not target.parent.is_dir():
        raise FileNotFoundError(f"the folder {target.parent} does not exist: create it first")
    try:
        _new_draft(target).unlink()
    except OSError as error:
        raise OSError(f"{path} cannot be written ({error.strerror}): choose another") from error
    return target


@contextlib.contextmanager
def writing(path: PathLike, force: bool = False, inputs: Iterable[PathLike] = ()) -> Iterator[Path]:
    """Gives a draft to write, which takes the output's place if the block ends well."""
    target = check_output(path, force, inputs)
    _remove_abandoned(target)
    draft = _new_draft(target)
    try:
        yield draft
        with draft.open("rb") as stream:
            os.fsync(stream.fileno())
        if force and target.exists():
            shutil.copymode(target, draft)
        _publish(draft, target, force)
    except FileExistsError:
        raise _exists(path) from None
    except (OSError, RuntimeError) as error:  # netCDF reports a full disk as a RuntimeError
        kept = "; the old file is unchanged" if target.exists() else ""
        raise OSError(
            f"{path} could not be written ({getattr(error, 'strerror', None) or error}): "
            f"check the free space and quota there{kept}"
        ) from error
    finally:
        draft.unlink(missing_ok=True)


def split_file(word: str) -> tuple[str, str | None]:
    """FILE:VARIABLE in its two parts, unless the whole names a file or FILE names none."""
    path = word
    while ":" in path and not _is_file(path):  # The variable may have colons too.
        path = path.rpartition(":")[0]
    return (path, word[len(path) + 1 :]) if path != word and _is_file(path) else (word, None)


def file_of(word: str) -> str | None:
    """The file of FILE or FILE:VARIABLE, if there is one."""
    path = split_file(word)[0]
    return os.path.expanduser(path) if _is_file(path) else None


def _is_file(path: str) -> bool:
    return os.path.isfile(os.path.expanduser(path)) or is_zarr(os.path.expanduser(path))


def is_zarr(path: PathLike) -> bool:
    """Such a folder counts as a file."""
    marks = (".zgroup", ".zarray", "zarr.json")
    return bool(os.fspath(path)) and any(os.path.isfile(os.path.join(path, x)) for x in marks)


def files_among(values: Iterable[object]) -> list[str]:
    """The files that options' values name, singly or in lists and tables."""
    files: list[str] = []
    for value in values:
        if isinstance(value, list | dict):
            files += files_among(value.values() if isinstance(value, dict) else value)
        elif isinstance(value, str) and (file := file_of(value)):
            files.append(file)
    return files


def _publish(draft: Path, target: Path, force: bool) -> None:
    if not force:
        # Unlike a rename, a link fails if another process has made the file meanwhile.
        with contextlib.suppress(OSError):
            return os.link(draft, target)
        if target.exists():
            raise FileExistsError
    os.replace(draft, target)


def remove_drafts(*paths: PathLike) -> None:
    """Those of these outputs that a killed process left behind."""
    targets = [Path(os.path.realpath(os.path.expanduser(path))) for path in paths]
    stems = {_draft_stem(target) for target in targets}
    for folder in {target.parent for target in targets}:
        for draft in folder.glob(".b3inv-*.part"):
            if str(draft).rpartition("-")[0] in stems:
                draft.unlink(missing_ok=True)


def _remove_abandoned(target: Path) -> None:
    """The drafts of this output whose writers have ended. Of one on another host, only the
    draft's age tells."""
    for draft in target.parent.glob(f"{Path(_draft_stem(target)).name}-*.part"):
        host, _, rest = draft.name.rpartition("-")[2].partition(".")
        with contextlib.suppress(OSError):
            is_gone = host == _host() and not _is_running(rest.partition(".")[0])
            if is_gone or time.time() - draft.stat().st_mtime > _LONGEST_PAUSE:
                draft.unlink()


def _host() -> str:
    return hashlib.sha256(os.fsencode(platform.node())).hexdigest()[:8]


def _is_running(pid: str) -> bool:
    try:
        if os.name == "posix":
            os.kill(int(pid), 0)  # which sends nothing
    except ProcessLookupError:
        return False
    except (PermissionError, ValueError, OverflowError):
        pass
    return True


def _draft_stem(target: Path) -> str:
    mark = hashlib.sha256(os.fsencode(target.name)).hexdigest()[:16]
    return str(target.with_name(f".b3inv-{mark}"))


def _new_draft(target: Path) -> Path:
    draft = Path(f"{_draft_stem(target)}-{_host()}.{os.getpid()}.{os.urandom(4).hex()}.part")
    draft.touch(exist_ok=False)
    return draft


def _exists(path: PathLike) -> FileExistsError:
    return FileExistsError(
        f"{path} exists: choose another name, or replace it with --force (force=True in Python)"
    )
