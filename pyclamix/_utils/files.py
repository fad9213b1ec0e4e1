"""Users' paths, and writing a file so that it is either whole or untouched."""

import os
import secrets
import shutil
import stat
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

PathLike = str | os.PathLike[str]


def expanded(given: PathLike) -> Path:
    """With the home folder in place of a leading ~, which Windows' shells leave to the program."""
    path = Path(given)
    if not path.parts or not path.parts[0].startswith("~"):
        return path
    first, *others = path.parts
    home = Path(os.path.expanduser(first))  # noqa: PTH111, as Path's raises for an unknown user
    # "~old" is a plain name, unless a user is called so. Windows would make up a home for it.
    return home.joinpath(*others) if first == "~" or home.is_dir() else path


def sibling(path: Path) -> Path:
    """A hidden unused name in the same folder, from which a rename is atomic."""
    return path.with_name(f".{path.name[:100]}.{secrets.token_hex(4)}.part")


def discard(draft: Path) -> None:
    """Delete a file or folder of our own, if it is there. It raises nothing."""
    with suppress(OSError):
        try:
            _delete(draft)
        except PermissionError:  # Windows does not delete what is read-only
            for path in (draft, *draft.rglob("*")):
                if not path.is_symlink():
                    path.chmod(path.stat().st_mode | stat.S_IWRITE)
            _delete(draft)


def _delete(path: Path) -> None:
    if path.is_dir():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def cannot_write(path: PathLike, error: OSError) -> OSError:
    """The same error, about the file that the user named rather than about its draft."""
    if error.errno is None:
        return error
    cause = error.strerror
    if isinstance(error, PermissionError) and Path(path).is_file():
        cause = f"{cause}. Is it read-only, or open in another program?"
    return type(error)(error.errno, cause, os.fspath(path))


def write_atomically(path: PathLike, content: bytes) -> None:
    target = expanded(path).resolve()
    if not target.parent.is_dir():
        raise FileNotFoundError(f"cannot write {path}: there is no folder {target.parent}")
    draft = sibling(target)
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if target.is_file():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise cannot_write(path, error) from None
    finally:
        discard(draft)


def write_folder(path: PathLike, write: Callable[[Path], object]) -> None:
    """Have `write` make a new folder, which then appears whole or not at all."""
    target = expanded(path).resolve()
    if target.exists() and (not target.is_dir() or any(target.iterdir())):
        raise FileExistsError(f"{path} already exists; remove it, or choose another folder")
    draft = sibling(target)
    try:
        write(draft)
        if target.exists():
            target.rmdir()  # Windows does not rename onto a folder, even an empty one
        draft.replace(target)
    finally:
        discard(draft)
