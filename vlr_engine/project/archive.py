"""The zip archive around a project, with the limits and the errors of opening one."""

import hashlib
import io
import zipfile

from vlr_engine import storage
from vlr_engine.errors import InputError
from vlr_engine.files import SavedFile
from vlr_engine.tables.reading import limits

PROJECT_FILE = SavedFile("project", ".vlr")
MANIFEST = "project.json"
MOST_BYTES = storage.MOST_BYTES
_NAME_AT = 30  # of the first member, in any zip archive
_ENCRYPTED = 1


def is_project(content: bytes) -> bool:
    """Whether the file begins as a project does, or is an archive of the same parts."""
    if not content.startswith(b"PK\x03\x04"):
        return False
    if content[_NAME_AT:].startswith(MANIFEST.encode()):
        return True
    try:
        return MANIFEST in zipfile.ZipFile(io.BytesIO(content)).namelist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError, OverflowError):
        return False


class Packer:
    """Members are named by their content, so what a project holds twice is stored once."""

    def __init__(self) -> None:
        self._members: dict[str, bytes] = {}

    def add(self, content: bytes, pattern: str = "cells/{}") -> str:
        name = pattern.format(hashlib.sha256(content).hexdigest()[:24])
        self._members[name] = content
        return name

    def packed(self, manifest: bytes) -> bytes:
        """Refuses what could not be opened again."""
        members, file = {MANIFEST: manifest} | self._members, io.BytesIO()
        _require_savable(sum(map(len, members.values())), limits.MAX_UNPACKED_BYTES)
        with zipfile.ZipFile(file, "w") as archive:
            for name, content in members.items():
                # Without a date, the same project always gives the same bytes.
                archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED, 1)
        _require_savable(file.tell(), MOST_BYTES)
        return file.getvalue()


class Unpacker:
    """Reads members into memory, never to disk, and no more in all than a table may take."""

    def __init__(self, content: bytes) -> None:
        self._archive = zipfile.ZipFile(io.BytesIO(content))
        self._spent = 0

    def read(self, name: str, most: int | None = None) -> bytes:
        member = self._archive.getinfo(name)
        # Other methods unpack a whole block at once, whatever size the member claims to have.
        plain = member.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
        if not plain or member.flag_bits & _ENCRYPTED:
            raise PROJECT_FILE.damaged("it was packed again, with a password or an unusual method")
        if most is not None:
            PROJECT_FILE.check_size(member.file_size, most)
        self.spend(member.file_size)
        with self._archive.open(member) as file:
            return file.read(member.file_size)

    def spend(self, size: int) -> None:
        self._spent += size
        limits.check_unpacked_size(self._spent)


def _require_savable(size: int, most: int) -> None:
    if size > most:
        raise InputError(
            f"The project would take {size // 10**6:,} MB, over the limit of {most // 10**6:,}. "
            "Forget kept fits of other tables, use fewer rows, or save the model alone."
        )
