"""Saving a file whole or not at all, never over a user's file, and somewhere else rather than nowhere."""

import errno
import hashlib
import itertools
import os
import secrets
import sys
import tempfile
import zipfile
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from rorxl.errors import InputError

Writer = Callable[[Path], None]  # writes a whole workbook at the path, or raises OSError
RESULTS_PROPERTY = "rorxl results"  # a document property, which outlives a user's edits
_CSIDL_PERSONAL = 5  # Windows' number for Documents


@dataclass(frozen=True)
class Saved:
    path: Path
    diverted: str | None = None  # a message, if this is not the path that was asked for


def _seal_of(archive: zipfile.ZipFile) -> bytes:
    parts = repr([(part.filename, part.CRC, part.file_size) for part in archive.infolist()])
    return b"rorxl " + hashlib.sha256(parts.encode()).hexdigest().encode()


def _seal(path: Path) -> None:
    """Any program that saves the workbook again drops the zip comment, or changes what it sums."""
    with zipfile.ZipFile(path, "a") as archive:
        archive.comment = _seal_of(archive)


def is_untouched_output(path: Path) -> bool:
    """Whether we wrote this file as replaceable, and nobody has saved it since."""
    try:
        with zipfile.ZipFile(path) as archive:
            return archive.comment == _seal_of(archive)
    except (OSError, zipfile.BadZipFile, ValueError, NotImplementedError):
        return False


def is_results_file(path: Path) -> bool:
    """Whether this began as one of our reports, edited since or not."""
    try:
        with zipfile.ZipFile(path) as archive, archive.open("docProps/custom.xml") as properties:
            return f'name="{RESULTS_PROPERTY}"'.encode() in properties.read(100_000)
    except Exception:  # a damaged archive can fail in many ways, and is then not ours
        return False


def _not_ours(path: Path, inputs: Collection[Path]) -> str | None:
    if not os.path.lexists(path):
        return None
    if path.exists() and any(source.exists() and path.samefile(source) for source in inputs):
        return "is the input"
    if path.is_dir():
        return "is a folder"
    if not path.is_file() or path.is_symlink():
        return "is a link or a device"
    if is_untouched_output(path):
        return None
    if is_results_file(path):
        return "has been edited or saved again since rorxl wrote it"
    return "already exists, and is not an earlier results file"


def _in_use(path: Path) -> str | None:
    """Only Windows refuses to replace an open or read-only file, so look for the signs."""
    if not path.exists():
        return None
    # Excel's lock file may drop the first two letters of a long name.
    locks = (f"~${path.name}", f"~${path.name[2:]}", f".~lock.{path.name}#")
    if any(os.path.lexists(path.with_name(lock)) for lock in locks):
        return "is open in Excel or another program"
    return None if path.stat().st_mode & 0o200 else "is read-only"


def check_target(path: Path, inputs: Collection[Path] = ()) -> None:
    """Refuse, before any work is done, a path that the user chose and that we must not write to."""
    try:
        reason = _not_ours(path, inputs)
    except OSError:
        reason = None  # a folder that we cannot look into: saving will divert
    if reason:
        raise InputError(f"{path} {reason}, so it will not be replaced. Choose another name.")
    if path.suffix.lower() != ".xlsx":
        raise InputError(f"{path} must end in .xlsx, or Excel will not open it.")


def refuse_existing(path: Path) -> None:
    """For a study, which never replaces any file."""
    if os.path.lexists(path):
        raise InputError(f"{path} already exists, and will not be replaced. Choose another name.")


def _cause(path: Path, error: OSError) -> str:
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return f"There is no room on the disk for {path}"
    if error.errno in (errno.EACCES, errno.EPERM, errno.EROFS):
        if error.filename2 is not None:  # the file was written, and only the renaming failed
            return f"{path} is open in Excel or another program"
        return f"The folder {path.parent} is read-only"
    return f"{path} could not be written ({error.strerror or error})"


def _other_name(path: Path, folder: Path, inputs: Collection[Path], replaceable: bool) -> Path:
    # In another folder, a file of the same name may hold another study's results.
    reuse = replaceable and folder == path.parent
    first = [] if folder == path.parent else [folder / path.name]
    numbered = (folder / f"{path.stem} ({number}){path.suffix}" for number in itertools.count(2))
    return next(
        name
        for name in itertools.chain(first, numbered)
        if not os.path.lexists(name) or (reuse and not _not_ours(name, inputs) and not _in_use(name))
    )


def _write_atomically(path: Path, write: Writer, inputs: Collection[Path], replaceable: bool) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".rorxl-{secrets.token_hex(6)}.tmp")
    try:
        draft.touch(exist_ok=False)
        write(draft)
        if replaceable:
            _seal(draft)
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        # Writing can take a while, and the user may have saved a file here meanwhile.
        if os.path.lexists(path) and (not replaceable or _not_ours(path, inputs)):
            raise FileExistsError(errno.EEXIST, "another file has taken its name")
        draft.replace(path)
    finally:
        with suppress(OSError):
            draft.unlink()


def documents_folder() -> Path:
    """The home folder, if there is no Documents."""
    documents = Path.home() / "Documents"
    if sys.platform == "win32":
        import ctypes

        # OneDrive and company policy move it.
        found = ctypes.create_unicode_buffer(32_768)
        if ctypes.windll.shell32.SHGetFolderPathW(None, _CSIDL_PERSONAL, None, 0, found) == 0:
            documents = Path(found.value)
    return documents if documents.is_dir() else Path.home()


def _fallback_folders() -> Iterator[Path]:
    with suppress(RuntimeError):  # an account with no home
        yield documents_folder() / "rorxl results"
    with suppress(OSError):
        yield Path(tempfile.gettempdir())


def save(path: Path, write: Writer, inputs: Collection[Path] = (), *, replaceable: bool = True) -> Saved:
    """Write at `path`; failing that, under a numbered name beside it; failing that, in another folder.

    A `replaceable` file, such as a report, may replace an earlier one that is untouched, and may later be
    replaced itself. One that is not, such as a study to fill in, takes a name that is free.
    """
    try:
        reason = _not_ours(path, inputs) or _in_use(path)
        if not replaceable and os.path.lexists(path):
            reason = "already exists"
        if reason is None:
            _write_atomically(path, write, inputs, replaceable)
            return Saved(path)
        cause = f"{path} {reason}"
    except OSError as error:
        cause = _cause(path, error)
    for folder in (path.parent, *_fallback_folders()):
        if folder == path.parent and not os.path.lexists(path):
            continue
        with suppress(OSError):
            other = _other_name(path, folder, inputs, replaceable)
            _write_atomically(other, write, inputs, replaceable)
            return Saved(other, f"{cause}. Saved as {other} instead.")
    raise InputError(
        f"{cause}, and no other folder would take the file. Make room, or choose another folder."
    )
