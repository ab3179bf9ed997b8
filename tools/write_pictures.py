"""Makes the manual's pictures, from the examples. Run it as `./run pictures`."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from fracdsp.gnuradio.editor.finding import find_editor

ROOT = Path(__file__).resolve().parents[1]
SCRIPTS = ("several_orders", "heat_flux", "step", "which_method", "supercapacitor", "closed_loop", "noise_spectra")
CANVASES = ("tutorial",)
WINDOWS = ("tutorial", "qpsk_equaliser", "whitening")


def plot(name: str, folder: Path) -> None:
    subprocess.run([sys.executable, ROOT / "examples" / f"{name}.py"], cwd=folder, check=True)


def screenshots(folder: Path, environment: dict[str, str]) -> None:
    """The blocks must be installed in the environment's HOME."""
    editor = find_editor()
    assert editor, "GNU Radio Companion was not found"

    def run(*command: str | Path) -> None:
        subprocess.run(command, env=environment, check=True, timeout=300)

    shoot = (editor.python, ROOT / "tools" / "screenshot.py")
    for name in CANVASES:
        run("xvfb-run", "-a", *shoot, ROOT / "flowgraphs" / f"{name}.grc", folder / f"{name}_canvas.png")
    with tempfile.TemporaryDirectory() as built:
        run("grcc", "-o", built, *(ROOT / "flowgraphs" / f"{name}.grc" for name in WINDOWS))
        for name in WINDOWS:
            run(*shoot, Path(built, f"{name}.py"), folder / f"{name}_window.png")


if __name__ == "__main__":
    images = ROOT / "docs" / "images"
    for script in SCRIPTS:
        plot(script, images)
    with tempfile.TemporaryDirectory() as home:  # so that no setting of yours shows
        fresh = {**os.environ, "HOME": home, "XDG_CONFIG_HOME": home, "QT_QPA_PLATFORM": "offscreen"}
        subprocess.run([sys.executable, "-m", "fracdsp", "grc", "install"], env=fresh, check=True)
        screenshots(images, fresh)
