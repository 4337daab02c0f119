"""A folder stands for the sequence files in it."""

import os
import re
from pathlib import Path

from bayescat.data.names import first_few
from bayescat.errors import InputError, Note
from bayescat.inputs.config.declarations import Sources

_SEQUENCES = re.compile(
    r"(?i)[^.].*\.(fa|fas|fasta|fna|faa|ffn|fst|afa|nex|nexus|nxs|phy|phylip|aln|sto|gb|gbk"
    r"|embl|meg|msf|pir)(\.gz)?"
)


def _files_in(folder: Path, note: Note) -> list[Path]:
    """In the order of their names, which fixes a study's draws on any file system."""
    try:
        members = sorted(file for file in folder.iterdir() if not file.name.startswith("."))
    except OSError as error:
        raise InputError(f"{folder}: cannot be read: {error.strerror}") from None
    files = [file for file in members if _SEQUENCES.fullmatch(file.name) and not file.is_dir()]
    if not files:
        raise InputError(
            f"{folder}: this folder has no file with an ending such as .fasta, .phy or .nex. "
            "Name the files themselves"
        )
    if skipped := sorted(file.name for file in set(members) - set(files)):
        named = first_few(list(map(repr, skipped)))
        note(f"{folder}: skipped, as not named like files of sequences: {named}.")
    return files


def open_folders(sources: Sources | None, note: Note) -> Sources | None:
    given = [sources] if isinstance(sources, str | os.PathLike) else sources
    if not isinstance(given, list | tuple):
        return sources
    opened: list[str | os.PathLike[str]] = []
    for source in given:
        is_folder = isinstance(source, str | os.PathLike) and os.path.isdir(source)  # noqa: PTH112
        opened += _files_in(Path(source), note) if is_folder else [source]
    return opened
