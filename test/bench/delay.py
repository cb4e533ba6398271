"""`delay.py SECONDS`: copies stdin to stdout that much later, as a long wire would."""

import os
import queue
import sys
import threading
import time

chunks = queue.Queue()


def read():
    while chunk := os.read(0, 65536):
        chunks.put((time.monotonic() + float(sys.argv[1]), chunk))
    chunks.put(None)


threading.Thread(target=read, daemon=True).start()
for due, chunk in iter(chunks.get, None):
    time.sleep(max(0, due - time.monotonic()))
    sys.stdout.buffer.write(chunk)
    sys.stdout.buffer.flush()
