"""Running from a zip file. Python would compile each module on every start, so the code is kept in the state folder.

The zip file stays the only source: a kept file that is missing or damaged is compiled again.
"""

from __future__ import annotations

import contextlib
import marshal
import os
import sys
import zipimport
from types import CodeType

_BUILDS_KEPT = 4  # one for each archive and Python that is in use


class _Importer(zipimport.zipimporter):
    folder: str | None = None

    def get_filename(self, fullname: str) -> str:
        """Python's own compiles the module to learn this."""
        path = os.path.join(self.archive, self.prefix, fullname.rpartition(".")[2])
        return os.path.join(path, "__init__.py") if self.is_package(fullname) else f"{path}.py"

    def get_code(self, fullname: str) -> CodeType:
        if not self.folder:
            return self._compile(fullname)
        from .files import read_cached, write_cached  # at the top, Python's importer would compile it twice

        kept = os.path.join(self.folder, f"{fullname}.code")
        if data := read_cached(kept):
            code: CodeType = marshal.loads(data)
        else:
            code = self._compile(fullname)
            write_cached(kept, marshal.dumps(code))
        return code

    def _compile(self, fullname: str) -> CodeType:
        path = self.get_filename(fullname)
        try:
            return compile(self.get_data(path), path, "exec", dont_inherit=True, optimize=0)
        except OSError:  # the archive has it in compiled form only
            return super().get_code(fullname)


def keep_compiled_code(archive: str) -> None:
    """For all that is imported from `archive` from here on."""

    def importer_for(path: str) -> _Importer:
        if not os.path.join(path, "").startswith(os.path.join(archive, "")):
            raise ImportError(path)
        return _Importer(path)

    sys.path_hooks.insert(0, importer_for)
    for path, finder in list(sys.path_importer_cache.items()):
        if getattr(finder, "archive", None) == archive:
            del sys.path_importer_cache[path]
    _Importer.folder = _folder_for(archive)


def _folder_for(archive: str) -> str | None:
    """None if there is no folder that this user alone can write to. What lies in it gets run."""
    from motionctl.errors import FileError

    from .files import state_dir

    with contextlib.suppress(OSError, FileError):
        builds, status = state_dir("code"), os.stat(archive)
        if sys.platform != "win32":
            access = os.lstat(builds)
            if access.st_uid != os.geteuid() or access.st_mode & 0o022:
                return None
        folder = os.path.join(builds, f"{sys.hexversion:x}-{status.st_size}-{status.st_mtime_ns}")
        if not os.path.isdir(folder):
            _make_room(builds)
            os.makedirs(folder, mode=0o700, exist_ok=True)
        return folder
    return None


def _make_room(builds: str) -> None:
    import shutil

    newest_first = sorted((os.path.join(builds, name) for name in os.listdir(builds)), key=os.path.getmtime)[::-1]
    for folder in newest_first[_BUILDS_KEPT - 1 :]:
        shutil.rmtree(folder, ignore_errors=True)
