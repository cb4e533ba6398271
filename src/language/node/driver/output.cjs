// The way to the backend, shared by both threads. Text is written at once,
// until it comes in a flood. It then gathers in shared memory, which the
// I/O thread writes out, however busy the main thread is.
//
// There is no lock, because the main thread can be terminated at any point.
'use strict';
const { Atomics, Buffer, Int32Array, SharedArrayBuffer } = globalThis;
const { constants, openSync, writeSync } = require('fs');
const { now } = Date;

const CAPACITY = 1 << 18;
/** So many writes in one window go out singly, and would survive a crash. */
const SINGLE_WRITES = 200;
const WINDOW_MS = 50;
/** Far longer than the I/O thread takes to terminate code. */
const TERMINATION_MS = 5000;
// The cells of the shared state.
const [FILLED, WRITTEN, AWAKE, EMPTYING, STOPPED, NEVER_SET] = [0, 1, 2, 3, 4, 5];

/** A descriptor that outlives `fs.closeSync(1)`. A socket cannot be opened again. */
function copyOfStdout() {
  try {
    return openSync('/dev/fd/1', constants.O_WRONLY | constants.O_APPEND | constants.O_NOCTTY);
  } catch {
    return 1;
  }
}

class Output {
  /** @param {{fd: number, cells: SharedArrayBuffer, bytes: SharedArrayBuffer}} [shared] */
  constructor(shared) {
    this.shared = shared ?? {
      fd: copyOfStdout(),
      cells: new SharedArrayBuffer(24),
      bytes: new SharedArrayBuffer(CAPACITY),
    };
    this.cells = new Int32Array(this.shared.cells);
    this.bytes = Buffer.from(this.shared.bytes);
    /** @type {?function(string): void} Sends a message to the I/O thread. */
    this.tell = null;
    this.windowStart = 0;
    this.writes = 0;
  }

  /** Sleeps in a way that Stop can end. @param {number} milliseconds */
  pause(milliseconds) {
    Atomics.wait(this.cells, NEVER_SET, 0, milliseconds);
  }

  /** @param {number} id Of the job that is being stopped, or 0. */
  markStopped(id) {
    Atomics.store(this.cells, STOPPED, id);
  }

  /** @param {number} id */
  isStopped(id) {
    return Atomics.load(this.cells, STOPPED) === id;
  }

  /** @param {Uint8Array} bytes */
  writeNow(bytes) {
    for (let at = 0; at < bytes.length;) {
      try {
        at += writeSync(this.shared.fd, bytes, at);
      } catch (error) {
        // A child that shares the pipe may have made it non-blocking.
        if (error.code !== 'EAGAIN' && error.code !== 'EINTR') throw error;
        this.pause(1);
      }
    }
  }

  // For the main thread.

  /** @param {string | Uint8Array} chunk */
  write(chunk) {
    const { cells } = this;
    const isText = typeof chunk === 'string';
    const room = isText ? chunk.length * 3 : chunk.length;
    if (cells[EMPTYING] || cells[FILLED] + room > CAPACITY) this.drain();
    const filled = cells[FILLED];
    if (room > CAPACITY || (Atomics.load(cells, WRITTEN) === filled && !this.isFlood())) {
      return this.writeNow(isText ? Buffer.from(chunk) : chunk);
    }
    if (!isText) this.bytes.set(chunk, filled);
    Atomics.store(cells, FILLED, filled + (isText ? this.bytes.write(chunk, filled) : room));
    if (Atomics.exchange(cells, AWAKE, 1) === 0) this.tell('wake');
  }

  isFlood() {
    const time = now();
    if (time - this.windowStart > WINDOW_MS || time < this.windowStart)
      [this.windowStart, this.writes] = [time, 0];
    return ++this.writes > SINGLE_WRITES;
  }

  /** Returns once nothing is held back. */
  drain() {
    if (Atomics.load(this.cells, FILLED) !== 0 || Atomics.load(this.cells, EMPTYING))
      this.awaitIoThread();
  }

  awaitIoThread() {
    Atomics.store(this.cells, EMPTYING, 1);
    this.tell('empty');
    Atomics.wait(this.cells, EMPTYING, 1);
  }

  /** If Stop has come, waits here to be terminated. */
  yieldToStop() {
    this.awaitIoThread();
    if (Atomics.load(this.cells, STOPPED) !== 0) this.pause(TERMINATION_MS);
  }

  // For the I/O thread.

  /** @returns {boolean} Whether there was anything to write. */
  flush() {
    const [written, filled] = [Atomics.load(this.cells, WRITTEN), Atomics.load(this.cells, FILLED)];
    this.writeNow(this.bytes.subarray(written, filled));
    Atomics.store(this.cells, WRITTEN, filled);
    return filled > written;
  }

  /** From now on the main thread must wake the I/O thread. */
  rest() {
    Atomics.store(this.cells, AWAKE, 0);
    this.flush();
  }

  /** Answers `drain`, during which the main thread adds nothing. */
  empty() {
    if (!Atomics.load(this.cells, EMPTYING)) return;
    this.flush();
    for (const cell of [FILLED, WRITTEN, EMPTYING]) Atomics.store(this.cells, cell, 0);
    Atomics.notify(this.cells, EMPTYING);
  }
}

module.exports = { Output };
