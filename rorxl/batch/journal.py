"""What a batch has finished, kept in its output folder so that the next run can carry on from there."""

import hashlib
import json
import os
import secrets
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

from rorxl.analysis.ranking import Compared, Entry, Restored
from rorxl.study.study import Study

FOLDER = ".rorxl-batch"


@dataclass(frozen=True)
class _Record:
    source: Path
    stamp: str
    entry: Entry


class Journal:
    """One small file a study, written after its results. One that cannot be read is as if absent."""

    def __init__(self, output: Path, replay: bool = False) -> None:
        self.replay = replay
        self.output = Path(os.path.realpath(output))
        self.records: dict[str, _Record] = {}
        for file in sorted((output / FOLDER).glob("*.json")):
            with suppress(OSError, ValueError, KeyError, TypeError):
                record = self._read(json.loads(file.read_text(encoding="utf-8")))
                self.records[record.entry.name] = record

    @property
    def names(self) -> dict[str, Path]:
        return {name: record.source for name, record in self.records.items()}

    def finished(self, name: str, study: Study) -> Entry | None:
        """A stopped solve is not finished: with a quieter machine it may now reach the optimum."""
        record = self.records.get(name)
        if record is None or record.stamp != self._stamp(study) or record.entry.results_file is None:
            return None
        proven = record.entry.status in ("optimal", "infeasible", "replayed")
        return record.entry if proven and Path(record.entry.results_file).is_file() else None

    def add(self, source: Path, study: Study, entry: Entry) -> None:
        """Raises OSError."""
        stored = replace(entry, results_file=entry.results_file and self._relative(Path(entry.results_file)))
        content = {"source": self._relative(source), "stamp": self._stamp(study), "entry": asdict(stored)}
        file = self.output / FOLDER / f"{hashlib.sha256(entry.name.encode()).hexdigest()[:24]}.json"
        file.parent.mkdir(exist_ok=True)
        draft = file.with_name(f"{secrets.token_hex(6)}.tmp")
        try:
            draft.write_text(json.dumps(content), encoding="utf-8")
            draft.replace(file)
        finally:
            draft.unlink(missing_ok=True)

    def _relative(self, path: Path) -> str:
        """So that the studies and their results can move together."""
        try:
            return os.path.relpath(os.path.realpath(path), self.output)
        except ValueError:  # on another drive
            return os.path.realpath(path)

    def _read(self, content: Any) -> _Record:
        stored = Entry(**content["entry"])
        compared = (
            Compared(**one | {"river": Restored(**one["river"])}) for one in content["entry"]["compared"]
        )
        results_file = stored.results_file and os.path.normpath(self.output / stored.results_file)
        entry = replace(
            stored, compared=tuple(compared), messages=tuple(stored.messages), results_file=results_file
        )
        return _Record(self.output / content["source"], content["stamp"], entry)

    def _stamp(self, study: Study) -> str:
        return f"{version('rorxl')} {study.inputs.fingerprint()}" + " replay" * self.replay
