"""For ./run: installs this checkout in the running Python, unless it is there already, and leaves NumPy as it is.

The one argument, if any, is the extra "dev". The extra "touchstone" is always installed.
"""

import subprocess
import sys
from importlib import metadata
from pathlib import Path

import numpy

ROOT = Path(__file__).resolve().parents[1]
NAME = "gr-fracdsp"


def pip_install(*arguments: str) -> None:
    if status := subprocess.call([sys.executable, "-m", "pip", "install", "--quiet", *arguments], cwd=ROOT):
        sys.exit(status)


def caps_would_harm() -> bool:
    """They suit a distribution's NumPy. In conda they would only downgrade other packages, and under Python 3.10
    they ask for a Numba that needs a NumPy before 1.25.
    """
    release = tuple(map(int, numpy.__version__.split(".")[:2]))
    return Path(sys.prefix, "conda-meta").is_dir() or (sys.version_info < (3, 11) and release >= (1, 25))


def uncapped_requirements(extra: str) -> list[str]:
    stated = [each for each in metadata.requires(NAME) or [] if "sys_platform" not in each and NAME not in each]
    return [each.partition(";")[0] for each in stated if extra or "touchstone" in each or "extra ==" not in each]


def main(extra: str = "") -> None:
    stamps = [Path(sys.prefix, f"fracdsp-installed-from{each}") for each in (extra, "")]
    source = f"{ROOT}\n".encode() + (ROOT / "pyproject.toml").read_bytes()
    if any(metadata.distributions(name=NAME)) and stamps[0].exists() and stamps[0].read_bytes() == source:
        return
    print(f"Installing fracdsp into {sys.prefix}", flush=True)
    pin = f"numpy=={numpy.__version__}"  # GNU Radio is built against it
    if caps_would_harm():
        pip_install("--no-deps", "--editable", ".")
        pip_install("--no-warn-conflicts", pin, *uncapped_requirements(extra))
    else:
        pip_install(pin, "--editable", f".[{extra or 'touchstone'}]")
    for stamp in stamps:
        stamp.write_bytes(source)


if __name__ == "__main__":
    main(*sys.argv[1:])
