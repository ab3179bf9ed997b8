"""A tone to record, and SigMF as the way to see what the command has read."""

import json
from pathlib import Path

import numpy as np
from scipy.io import savemat

COPY = ("--order", 0)
TONE = (0.4 * np.exp(0.23j * np.arange(500))).astype(np.complex64)
START = "2031-03-05T06:07:08Z"


def write_sigmf(name, raw, datatype, captures=({"core:sample_start": 0},), **fields):
    top = {"core:datatype": datatype, "core:version": "1.2.0", **{f"core:{k}": v for k, v in fields.items()}}
    Path(f"{name}.sigmf-meta").write_text(json.dumps({"global": top, "captures": captures, "annotations": []}))
    Path(f"{name}.sigmf-data").write_bytes(raw)


def through_sigmf(cli, name, *flags):
    """(the samples, the rate, the frequency, the start) as they come out."""
    cli("apply", name, "out.sigmf-meta", *COPY, "--force", *flags)
    metadata = json.loads(Path("out.sigmf-meta").read_text())
    top, (capture,) = metadata["global"], metadata["captures"]
    samples = np.fromfile(
        "out.sigmf-data", {"cf32": "c8", "cf64": "c16", "rf32": "f4", "rf64": "f8"}[top["core:datatype"][:4]]
    )
    return samples, top.get("core:sample_rate"), capture.get("core:frequency"), capture.get("core:datetime")


def matrices(kind, **variables):
    """Saves them in a .mat or .npz file, and returns its name."""
    if kind == "mat":
        savemat("in.mat", variables)
    else:
        np.savez("in.npz", **variables)
    return f"in.{kind}"
