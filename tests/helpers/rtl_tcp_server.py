"""rtl_tcp_server.py FILE RATE: serves cu8 samples to one client on loopback, in a loop and in real time.

It prints its port, and then each command that it receives. It ends with the connection, or after two minutes.
"""

import contextlib
import itertools
import select
import socket
import struct
import sys
import time
from pathlib import Path

samples, rate = Path(sys.argv[1]).read_bytes(), float(sys.argv[2])
pieces = [samples[start : start + 20_000] for start in range(0, len(samples), 20_000)]
with socket.create_server(("127.0.0.1", 0)) as listener, contextlib.suppress(OSError):
    print(listener.getsockname()[1], flush=True)
    listener.settimeout(120)
    client, _ = listener.accept()
    client.settimeout(120)
    client.sendall(b"RTL0" + struct.pack(">II", 5, 29))  # an R820T, and its count of gains
    due = time.monotonic()
    for piece in itertools.islice(itertools.cycle(pieces), int(120 * rate / 10_000)):
        while select.select([client], [], [], 0)[0] and len(command := client.recv(5, socket.MSG_WAITALL)) == 5:
            print(*struct.unpack(">BI", command), flush=True)
        time.sleep(max(due - time.monotonic(), 0))
        client.sendall(piece)
        due += len(piece) / 2 / rate
