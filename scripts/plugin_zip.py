"""Builds the plugin's zip, and installs it in a QGIS profile. Needs only the standard library."""

from __future__ import annotations

import argparse
import os
import shutil
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PACKAGE = "strataseq_qgis"
#: What GDAL, SQLite and editors leave beside a resource that has been opened.
LITTER = (".aux.xml", "-wal", "-shm", "-journal", "~")


def contents() -> dict[str, Path]:
    """The file behind each name in the zip. QGIS wants everything inside the plugin's folder."""
    files = {path.relative_to(ROOT).as_posix(): path for path in (ROOT / PACKAGE).rglob("*.py")}
    for path in (ROOT / "metadata.txt", ROOT / "LICENSE", *(ROOT / "resources").rglob("*")):
        if path.is_file() and not path.name.startswith(".") and not path.name.endswith(LITTER):
            files[f"{PACKAGE}/{path.relative_to(ROOT).as_posix()}"] = path
    return dict(sorted(files.items()))


def build(path: Path) -> Path:
    """Write the zip. It records no times, so the same sources give the same bytes."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(path, "w") as archive:
        for name, source in contents().items():
            entry = zipfile.ZipInfo(name)
            entry.create_system, entry.external_attr = 3, 0o100644 << 16
            archive.writestr(entry, source.read_bytes(), zipfile.ZIP_DEFLATED)
    return path


def install(path: Path, profile: Path) -> Path:
    """Unpack the zip into a profile's folder, in place of any earlier release."""
    plugins = profile / "python" / "plugins"
    target = plugins / PACKAGE
    if target.is_symlink():  # a developer's link to a checkout, which must not be emptied
        target.unlink()
    elif target.exists():
        shutil.rmtree(target)
    with zipfile.ZipFile(path) as archive:
        archive.extractall(plugins)
    return target


def profile_folders(name: str) -> list[Path]:
    """The user's profile of this name, under each major version of QGIS that has been run."""
    if custom := os.environ.get("QGIS_CUSTOM_CONFIG_PATH"):
        return [Path(custom) / "profiles" / name]
    if sys.platform == "win32":
        data = Path(os.environ["APPDATA"])
    elif sys.platform == "darwin":
        data = Path.home() / "Library" / "Application Support"
    else:
        data = Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share")
    homes = [data / "QGIS" / version for version in ("QGIS3", "QGIS4")]
    return [home / "profiles" / name for home in [*filter(Path.is_dir, homes)] or homes[:1]]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("zip", type=Path, help="the file to write")
    parser.add_argument("--install", metavar="PROFILE", help="the name of a QGIS profile")
    arguments = parser.parse_args()
    print(f"Built {build(arguments.zip)}")
    if arguments.install:
        for profile in profile_folders(arguments.install):
            print(f"Installed in {install(arguments.zip, profile)}")
        print("Restart QGIS and tick StrataSeq under Plugins > Manage and Install Plugins.")


if __name__ == "__main__":
    main()
