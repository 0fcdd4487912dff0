"""Which studies a list of paths holds, and a name for each that no other has."""

import glob
import os
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, count
from pathlib import Path

from rorxl.excel.writing.save import is_results_file
from rorxl.study.fields import find_sheet
from rorxl.study.names import fold

# Those that we cannot read are taken up too, so that the user hears of them.
_WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".xlsb", ".ods")
_LONGEST_NAME_BYTES = 150


def find_studies(paths: Iterable[Path]) -> list[Path]:
    """Each once. A path that does not exist is kept, to be reported with the other broken ones."""
    found: dict[str, Path] = {}
    for path in chain.from_iterable(map(_expanded, paths)):
        for study in _in_folder(path) if os.path.isdir(path) else [path]:  # noqa: PTH112 (never raises)
            if not study.name.startswith(("~$", ".~lock.")) and not _is_our_output(study):
                found.setdefault(os.path.realpath(study), study)
    return list(found.values())


def _is_our_output(path: Path) -> bool:
    return os.path.isfile(path) and is_results_file(path)  # noqa: PTH113 (never raises)


def _expanded(path: Path) -> list[Path]:
    """Windows leaves wildcards to the program."""
    matches = [] if os.path.lexists(path) else sorted(glob.glob(str(path)))  # noqa: PTH207
    return list(map(Path, matches)) or [path]


def _in_folder(top: Path) -> Iterator[Path]:
    unreadable: list[OSError] = []
    for folder, folders, files in os.walk(top, onerror=unreadable.append):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        paths = [Path(folder, name) for name in sorted(files) if not name.startswith(".")]
        sheets = [find_sheet(path.stem) for path in paths if path.suffix.lower() == ".csv"]
        if any(sheet and sheet.required for sheet in sheets):
            yield Path(folder)
        yield from (path for path in paths if path.suffix.lower() in _WORKBOOKS)
    yield from (Path(error.filename) for error in unreadable)


def name_studies(studies: Sequence[Path], earlier: Mapping[str, Path]) -> dict[Path, str]:
    """The file's name, with its folders where that is shared. A name given in an `earlier` run stays put.

    Names differ by more than letter case, since they become file names.
    """
    kept = {os.path.realpath(path): name for name, path in earlier.items()}
    taken = set(map(fold, earlier))
    choices = {study: _choices(study) for study in studies}
    wanted = Counter(name for names in choices.values() for name in set(map(fold, names)))
    named = {}
    for study, names in choices.items():
        options = chain(
            (one for one in names if wanted[fold(one)] == 1), (f"{names[0]} {n}" for n in count(2))
        )
        named[study] = kept.get(os.path.realpath(study)) or next(
            one for one in options if fold(one) not in taken
        )
        taken.add(fold(named[study]))
    return named


def _choices(study: Path) -> list[str]:
    path = Path(os.path.abspath(study))  # noqa: PTH100 (keeps links)
    own = path.stem if path.suffix.lower() in _WORKBOOKS else path.name
    folders = path.parent.parts[1:]
    names = [" - ".join([*folders[len(folders) - depth :], own]) for depth in range(min(len(folders), 3) + 1)]
    return [_fit(name) for name in (*names, path.name)]


def _fit(name: str) -> str:
    """As every file system will take it, even if the source's own name is not valid text."""
    cut = name.encode(errors="replace")[-_LONGEST_NAME_BYTES:].decode(errors="ignore")
    return re.sub(r'[\x00-\x1f<>:"/\\|?*]', "_", cut) or "study"
