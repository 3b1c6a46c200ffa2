"""Renew docs/images/screenshot.png: the demo site, modelled and cut in the real QGIS desktop.

Run it with `make screenshot`. It takes as long as the demo does with its default settings.
"""

import subprocess
import tempfile
from pathlib import Path

from PIL import Image

from helpers import ROOT, fresh_profile

PICTURE = ROOT / "docs" / "images" / "screenshot.png"
SCREEN = "-screen 0 1440x1000x24"


def main():
    (ROOT / "build").mkdir(exist_ok=True)  # in the system's, QGIS marks every layer as temporary
    with tempfile.TemporaryDirectory(dir=ROOT / "build") as name:
        folder = Path(name)
        grabbed = folder / "window.png"
        given = {"QT_QPA_PLATFORM": "xcb", "XDG_RUNTIME_DIR": name, "SCREENSHOT": str(grabbed)}
        command = ["xvfb-run", "-a", "-s", SCREEN, "timeout", "1800", "qgis", "--noversioncheck"]
        command += ["--nologo", "--profiles-path", folder]
        command += ["--code", Path(__file__).with_name("screenshot_scene.py")]
        subprocess.run(command, env=fresh_profile(folder) | given, cwd=folder, check=True)
        PICTURE.parent.mkdir(exist_ok=True)
        Image.open(grabbed).convert("RGB").save(PICTURE, optimize=True)
    print(f"Wrote {PICTURE.relative_to(ROOT)} ({PICTURE.stat().st_size // 1000} kB)")


if __name__ == "__main__":
    main()
