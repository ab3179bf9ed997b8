"""What can be learnt of the editor when it is the one that calls us."""

import inspect


def open_flowgraph() -> str | None:
    """The .grc file whose field is being evaluated. The editor passes nothing, but is further up the stack."""
    frame = inspect.currentframe()
    while frame is not None:
        if frame.f_globals.get("__name__") == "gnuradio.grc.core.FlowGraph":
            return getattr(frame.f_locals.get("self"), "grc_file_path", None)
        frame = frame.f_back
    return None
