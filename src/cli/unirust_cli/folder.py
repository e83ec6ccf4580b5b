"""The folder of results. Its files appear only when all are whole, and never replace an input."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from .refusal import Refusal


def check_folder(folder: Path, names: list[str], inputs: list[Path]) -> None:
    """Refuses before the work what would fail after it."""
    nearest = next(path for path in [folder, *folder.absolute().parents] if path.exists())
    if not nearest.is_dir() or not os.access(nearest, os.W_OK | os.X_OK):
        raise Refusal(f"{nearest}: it is not a folder that you can write in.")
    for result in (folder / name for name in names):
        if result.is_dir():
            raise Refusal(f"{result}: it is a folder, where a result should go.")
        for path in inputs:
            if result.exists() and path.exists() and result.samefile(path):
                raise Refusal(f"{path}: it is an input, and the result {result.name} would replace"
                              " it. Write the results to another folder.")


@contextmanager
def drafts_for(folder: Path) -> Iterator[Path]:
    folder.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(prefix=".unirust-", dir=folder) as drafts:
        yield Path(drafts)
        for draft in Path(drafts).iterdir():
            draft.replace(folder / draft.name)
