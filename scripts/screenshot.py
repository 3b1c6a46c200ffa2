"""Renew docs/images: the demo site, modelled, cut and corrected in the real QGIS desktop.

Run it with `make screenshot`. It takes as long as the demo does with its default settings.
"""

import subprocess
import tempfile
from pathlib import Path

from PIL import Image

from helpers import ROOT, fresh_profile

IMAGES = ROOT / "docs" / "images"
SCREEN = "-screen 0 1440x1000x24"


def main():
    (ROOT / "build").mkdir(exist_ok=True)  # in the system's, QGIS marks every layer as temporary
    with tempfile.TemporaryDirectory(dir=ROOT / "build") as name:
        folder = Path(name)
        grabbed = folder / "screenshot.png"
        given = {"QT_QPA_PLATFORM": "xcb", "XDG_RUNTIME_DIR": name, "SCREENSHOT": str(grabbed)}
        command = ["xvfb-run", "-a", "-s", SCREEN, "timeout", "1800", "qgis", "--noversioncheck"]
        command += ["--nologo", "--profiles-path", folder]
        command += ["--code", Path(__file__).with_name("screenshot_scene.py")]
        subprocess.run(command, env=fresh_profile(folder) | given, cwd=folder, check=True)
        for picture in (IMAGES / grabbed.name, IMAGES / "correcting.png"):
            Image.open(folder / picture.name).convert("RGB").save(picture, optimize=True)
            print(f"Wrote {picture.relative_to(ROOT)} ({picture.stat().st_size // 1000} kB)")


if __name__ == "__main__":
    main()
