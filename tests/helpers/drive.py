"""Runs a flowgraph that grcc made, under the editor's Python: drive.py PROGRAM JOB."""

import importlib
import json
import os
import sys
import threading
import time
from pathlib import Path

import numpy as np
from gnuradio import blocks

FAST = 2e6  # samples a second through a throttle, once the edits have been made

program = Path(sys.argv[1])
record, arguments, setters, live_setters = json.loads(sys.argv[2])
sys.path.insert(0, str(program.parent))
module = importlib.import_module(program.stem)
application = module.Qt.QApplication([]) if hasattr(module, "Qt") else None
top = getattr(module, program.stem)(**arguments)
if hasattr(module, "snippets_main_after_init"):
    module.snippets_main_after_init(top)


def set_variables(values):
    for name, value in values.items():
        getattr(top, f"set_{name}")(value)


set_variables(setters)
sinks, sizes = {}, {}
for name in record:
    sizes[name] = getattr(top, name).output_signature().sizeof_stream_item(0)
    sinks[name] = blocks.file_sink(sizes[name], str(program.with_suffix(f".{name}")))
    sinks[name].set_unbuffered(True)
    top.connect(getattr(top, name), sinks[name])
top.start()
if hasattr(module, "snippets_main_after_start"):
    module.snippets_main_after_start(top)
for values in live_setters if isinstance(live_setters, list) else [live_setters]:
    set_variables(values)
    for thread in set(threading.enumerate()) - {threading.current_thread()}:
        if not thread.daemon:  # a design on its way
            thread.join()
# After a list of edits, record from beyond all that the buffers held.
start = max(sink.nitems_read(0) for sink in sinks.values()) + (1 << 17) if isinstance(live_setters, list) else 0
if record:
    for each in vars(top).values():
        if isinstance(each, blocks.throttle) and each.sample_rate() < FAST:
            each.set_sample_rate(FAST)
    deadline = time.monotonic() + 120
    while any(sinks[name].nitems_read(0) < start + count for name, count in record.items()):
        assert time.monotonic() < deadline, "the flowgraph stalled"
        if application:
            application.processEvents()
        time.sleep(0.01)
    top.stop()
top.wait()
outputs = {}
for name, count in record.items():
    stored, wide = {1: (np.uint8, int), 4: (np.float32, float), 8: (np.complex64, complex)}[sizes[name]]
    path = program.with_suffix(f".{name}")
    outputs[name] = np.fromfile(path, stored, count, offset=start * sizes[name]).astype(wide)
    assert len(outputs[name]) == count
    path.unlink()
np.savez(program.with_suffix(".npz"), **outputs)
if application:
    top.show()
    application.processEvents()
    print("cropped by", top.top_scroll.horizontalScrollBar().maximum(), top.top_scroll.verticalScrollBar().maximum())
    sys.stdout.flush()
    os._exit(0)  # Qt's widgets can crash when Python tears them down in its own order
