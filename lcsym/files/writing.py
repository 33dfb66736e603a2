"""Writing a file whole or not at all, and never over another unless asked."""

import os
import secrets
from pathlib import Path


def require_writable(target: Path, force: bool) -> None:
    """Refuse a name that is taken, before any work is done."""
    if os.path.exists(target) and not os.path.isfile(target):
        raise ValueError(f"{target} is not an ordinary file. Give the name of one to write.")
    if os.path.lexists(target) and not force:
        raise _taken(target)


def _taken(target: Path) -> ValueError:
    return ValueError(f"{target} already exists. Choose another name, or give --force.")


def write_file(path: str | os.PathLike[str], content: str | bytes, force: bool = False) -> Path:
    """Write text (as UTF-8) or bytes. An existing file is replaced only with `force`."""
    target = Path(path)
    draft = target.parent / f".lcsym-{secrets.token_hex(8)}"
    require_writable(target, force)
    try:
        try:
            with open(draft, "xb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
            if force:
                os.replace(draft, target)
            else:
                _claim(draft, target)
        finally:
            draft.unlink(missing_ok=True)
    except FileExistsError:
        raise _taken(target) from None
    except OSError as error:
        raise ValueError(f"Cannot write {target}: {error.strerror}.") from None
    return target


def _claim(draft: Path, target: Path) -> None:
    """Take a name only if it is free, even against another process."""
    try:
        os.link(draft, target)
    except FileExistsError:
        raise
    except OSError:  # memory sticks and some network drives have no hard links
        target.touch(exist_ok=False)
        os.replace(draft, target)
