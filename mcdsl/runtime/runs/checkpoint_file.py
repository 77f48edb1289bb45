"""A checkpoint on disk: a header with a checksum, then a line of JSON for each run."""

import os
import stat
import sys
import time
from collections.abc import Sequence
from contextlib import suppress

from ..core.failure import Failure

CHECKPOINT_FORMAT = "mcdsl checkpoint"
# Version 2 is version 1 with the additions that its header `uses`. A reader must know every one of them.
CHECKPOINT_VERSION = 1
VERSION_WITH_ADDITIONS = 2
KNOWN_ADDITIONS = ["exponents"]


def checkpoint_refusal(path: str, reason: str, hint: str = "") -> Failure:
    hint = hint or "name another file, or delete this one to start afresh"
    return Failure("bad-checkpoint", f"cannot resume from {path}: {reason}", hint=hint)


def hidden_companion(path: str, kind: str) -> str:
    folder, name = os.path.split(path)
    return os.path.join(folder, f".{name}.mcdsl-{kind}")


def _lines_checksum(lines: Sequence[bytes]) -> str:
    from hashlib import sha256

    return sha256(b"\n".join(lines)).hexdigest()


def _stated_checksum(first_line: bytes, path: str) -> object:
    import json

    try:
        header = json.loads(first_line)
    except (ValueError, RecursionError):
        header = None
    if not isinstance(header, dict) or header.get("format") != CHECKPOINT_FORMAT:
        raise checkpoint_refusal(
            path, "it is not a checkpoint, or its first line is damaged", "name another file"
        )
    version = header.get("version")
    if not isinstance(version, int) or version < 1:
        raise checkpoint_refusal(path, "it is damaged: it has no format version")
    is_known = version == VERSION_WITH_ADDITIONS and header.get("uses") == KNOWN_ADDITIONS
    if version > CHECKPOINT_VERSION and not is_known:
        reason = f"its format is version {version}, with additions that this mcdsl does not know"
        raise checkpoint_refusal(path, reason, "upgrade mcdsl, and compile any script again")
    return header.get("sha256")


def read_checkpoint_lines(path: str) -> list[bytes]:
    """There are none if there is no such file yet, or only an empty one such as `mktemp` makes."""
    with suppress(FileNotFoundError), open(path, "rb") as file:
        if first_line := file.readline(4096):
            checksum, lines = _stated_checksum(first_line, path), file.read().splitlines()
            if checksum != _lines_checksum(lines):
                raise checkpoint_refusal(path, "it is damaged: the contents do not match their checksum")
            return lines
    return []


def _flush_to_disk(descriptor: int) -> None:
    """On macOS, `fsync` leaves the data in the drive's own cache."""
    if sys.platform == "darwin":
        import fcntl

        with suppress(OSError):  # some file systems refuse, and each with a code of its own
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
    os.fsync(descriptor)


def _move_durably(draft: str, path: str) -> None:
    if sys.platform == "win32":
        for _ in range(20):  # a virus scanner or a backup may have the file open for a moment
            with suppress(PermissionError):
                return os.replace(draft, path)
            time.sleep(0.1)
    os.replace(draft, path)
    with suppress(OSError):  # not every system can sync a folder
        folder = os.open(os.path.dirname(path), os.O_RDONLY)
        try:
            _flush_to_disk(folder)
        finally:
            os.close(folder)


def write_checkpoint_lines(path: str, lines: Sequence[bytes], has_exponents: bool = False) -> None:
    """Whole or not at all. The caller holds the lock, so any draft that is there was left by a killed run."""
    import json

    header = {"format": CHECKPOINT_FORMAT, "version": CHECKPOINT_VERSION, "sha256": _lines_checksum(lines)}
    if has_exponents:
        header.update(version=VERSION_WITH_ADDITIONS, uses=KNOWN_ADDITIONS)
    draft = hidden_companion(path, "draft")
    with suppress(FileNotFoundError):
        os.unlink(draft)
    try:
        with open(draft, "xb") as file:
            with suppress(OSError):
                os.chmod(draft, stat.S_IMODE(os.stat(path).st_mode))
            file.writelines(line + b"\n" for line in (json.dumps(header).encode(), *lines))
            file.flush()
            _flush_to_disk(file.fileno())
        _move_durably(draft, path)
    finally:
        with suppress(OSError):
            os.unlink(draft)
