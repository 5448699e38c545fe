"""Writing a file so that a failed or interrupted run leaves the old one as it was."""

import os
import secrets
import shutil
from collections.abc import Iterable
from pathlib import Path

from maintpol_sym.base.errors import InputError
from maintpol_sym.files.text import FilePath


def check_writable(path: FilePath) -> None:
    """Raise the error that writing `path` would raise, before a long run rather than after it."""
    name = os.fspath(path)
    try:
        os.stat(os.path.expanduser(name))
    except (FileNotFoundError, NotADirectoryError):
        pass
    except (OSError, ValueError) as error:  # Too long a name, a loop of links, a null character.
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot write '{name}': {reason}.") from None
    target = _target(path)
    if os.path.isdir(target) or name.endswith(("/", os.sep)):
        raise InputError(f"Cannot write '{name}': it is a folder. Give the name of a file.")
    if not os.path.isdir(target.parent):
        raise InputError(f"Cannot write '{name}': there is no folder '{Path(name).parent}'.")
    if os.path.exists(target) and not os.access(target, os.W_OK):
        raise InputError(f"Cannot write '{name}': the file is read-only.")
    if not _is_stream(target) and not os.access(target.parent, os.W_OK | os.X_OK):
        raise InputError(f"Cannot write '{name}': its folder is read-only.")


def write_atomically(path: FilePath, data: str | bytes | Iterable[bytes]) -> None:
    """Write all of `data`, which may come in pieces, to `path`, or change nothing.

    Text is written as UTF-8, its line endings as they are. An existing file keeps its permissions,
    and a symbolic link stays a link.
    """
    check_writable(path)
    content = data.encode() if isinstance(data, str) else data
    pieces = [content] if isinstance(content, bytes) else content
    target = _target(path)
    try:
        if _is_stream(target):
            with target.open("wb") as stream:
                stream.writelines(pieces)
        else:
            _replace(target, pieces)
    except OSError as error:
        raise InputError(f"Cannot write '{os.fspath(path)}': {error.strerror or error}.") from None


def write_new(path: FilePath, content: bytes) -> Path:
    """Create the file `path`. Whatever has that name already, even a dangling link, is kept."""
    name, target = os.fspath(path), Path(os.path.expanduser(path))
    taken = InputError(f"'{name}' exists already, and is left as it is. Choose another name.")
    if os.path.lexists(target) and not os.path.isdir(target):
        raise taken
    check_writable(path)
    created = False
    try:
        with target.open("xb") as file:
            created = True
            file.write(content)
    except FileExistsError:
        raise taken from None
    except OSError as error:
        if created:
            target.unlink()
        raise InputError(f"Cannot write '{name}': {error.strerror or error}.") from None
    return target


def _replace(target: Path, pieces: Iterable[bytes]) -> None:
    # Not `tempfile`, whose files are private: a new file gets the permissions of the user's umask.
    draft = target.with_name(f".maintpol-{secrets.token_hex(8)}.tmp")
    try:
        with draft.open("xb") as file:
            if target.exists():
                shutil.copymode(target, draft)
            file.writelines(pieces)
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)


def _target(path: FilePath) -> Path:
    file = Path(os.path.expanduser(path))
    return file if _is_stream(file) else Path(os.path.realpath(file))


def _is_stream(file: Path) -> bool:
    """Whether `file` is a pipe or a device, which is written to and never replaced."""
    return os.path.exists(file) and not (os.path.isfile(file) or os.path.isdir(file))
