"""Putting results in a user's folder, where only what the companion wrote may be replaced."""

import hashlib
import json
import re
import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import filelock

from companion.runs.files import is_writable, write_whole

# The digest of each file that the companion wrote in a folder.
MANIFEST = ".companion-files.json"
LOCK = ".companion-lock"
_SCRATCH = ".partial-"


@contextmanager
def sole_run(out: Path) -> Iterator[Path]:
    """Hold `out` against a second run, and yield a scratch folder in it.

    The system frees the lock of a run that is killed, so a scratch folder found under the lock is dead.
    """
    out.mkdir(parents=True, exist_ok=True)
    lock = filelock.FileLock(out / LOCK)
    try:
        lock.acquire(timeout=0)
    except filelock.Timeout:
        raise ValueError(
            f"--out {out} is in use by another run; wait for it, or name another folder"
        ) from None
    try:
        for folder in out.glob(f"{_SCRATCH}*"):
            if re.fullmatch(r"[a-z0-9_]{8}", folder.name.removeprefix(_SCRATCH)):
                shutil.rmtree(folder, ignore_errors=True)
        with tempfile.TemporaryDirectory(prefix=_SCRATCH, dir=out) as scratch:
            yield Path(scratch)
    finally:
        with suppress(OSError):
            (out / LOCK).unlink()
        lock.release()


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


@dataclass
class OutputFolder:
    """`from_release_1(root, file)` knows the files of release 1.0, which kept no manifest."""

    root: Path
    from_release_1: Callable[[Path, str], bool]

    @cached_property
    def manifest(self) -> dict[str, str]:
        try:
            return dict(json.loads((self.root / MANIFEST).read_bytes())["files"])
        except (FileNotFoundError, NotADirectoryError):
            return {}
        except (ValueError, KeyError, TypeError):
            raise ValueError(f"{self.root / MANIFEST} is damaged; name a new folder for --out") from None

    def owns(self, file: str) -> bool:
        path = self.root / file
        if not path.is_file() or path.is_symlink() or ".." in Path(file).parts or Path(file).anchor:
            return False
        if file in self.manifest:
            return self.manifest[file] == _digest(path.read_bytes())
        return self.from_release_1(self.root, file)

    def check(self, files: Iterable[str]) -> None:
        """Refuse, unless each of these files is absent or is as the companion left it."""
        for file in [*files, MANIFEST]:
            path = self.root / file
            if blocking := [folder for folder in path.parents if folder.exists() and not folder.is_dir()]:
                raise ValueError(f"--out {self.root} needs a folder at {blocking[0]}, which is a file")
            if (path.exists() or path.is_symlink()) and file != MANIFEST and not self.owns(file):
                fault = (
                    "has changed since the companion wrote it"
                    if file in self.manifest
                    else "is not the companion's"
                )
                raise ValueError(
                    f"--out {self.root} holds {file}, which {fault}; move it, or name another folder"
                )
            if not is_writable(path):
                raise ValueError(f"--out {self.root} holds {file}, which is write-protected")

    def install(self, staged: Path, outdated: Iterable[str] = ()) -> None:
        """Copy in the files under `staged`, and remove those of `outdated` that are the companion's."""
        files = sorted(path.relative_to(staged).as_posix() for path in staged.rglob("*") if path.is_file())
        self.check(files)
        try:
            for file in filter(self.owns, set(outdated).difference(files)):
                (self.root / file).unlink()
                self.manifest.pop(file, None)
            for file in files:
                content = (staged / file).read_bytes()
                write_whole(self.root / file, content)
                self.manifest[file] = _digest(content)
        finally:
            write_whole(self.root / MANIFEST, json.dumps({"files": self.manifest}, indent=0, sort_keys=True))
