// The I/O thread, which speaks to the backend. The main thread hears nothing while the user's
// code is busy, so jobs, Stop, the records and held-back output are all handled here.
'use strict';
const fs = require('fs');
const net = require('net');
const { parentPort, workerData } = require('worker_threads');
const { Output } = require('./output.cjs');
const { terminate } = require('./terminate.cjs');

const FLUSH_MS = 5;
const ASK_MS = 20;
/** How often the main thread is asked to stop before its code is terminated. */
const ASKS = 5;

const output = new Output(workerData.shared);
let flusher = null;
let count = 0;
/** @type {?{id: number, marker: string, round: number, stopTimer?: NodeJS.Timeout}} */
let job = null;

/** @param {string} text @param {string} [before] */
function record(text, before = '') {
  output.flush();
  output.writeNow(Buffer.from(`${before}\x1e${job.marker} ${text}\n`));
}

/** @param {string} header @param {Buffer} code */
function begin(header, code) {
  const [, marker, line, name] = /^(\S+) (\d+) \d+ \d+ (.*)$/s.exec(header);
  job = { id: ++count, marker, round: 0 };
  // Said here, so that Stop works while an earlier send's callback is stuck.
  record('began');
  parentPort.postMessage({ job: { id: job.id, line: Number(line), name, code: code.toString() } });
}

// Asks the main thread to give up the job, and terminates its code if no reply comes. That can
// also end the handler of the request. So the request is repeated, and only a reply from after the
// last termination counts.
function stop() {
  if (!job || job.stopTimer) return;
  output.markStopped(job.id);
  let asked = 0;
  const ask = () => {
    if (++asked % (ASKS + 1) !== 0)
      return parentPort.postMessage({ stop: job.id, round: job.round });
    job.round += 1;
    terminate();
  };
  job.stopTimer = setInterval(ask, ASK_MS);
  ask();
}

function stopFlushing() {
  clearInterval(flusher);
  flusher = null;
  output.rest();
}

parentPort.on('message', (message) => {
  if (message === 'wake') {
    flusher ??= setInterval(() => output.flush() || stopFlushing(), FLUSH_MS);
  } else if (message === 'empty') {
    // After the FIFO has been read, for a Stop that came before this.
    setImmediate(() => output.empty());
  } else if (job && message.of === job.id) {
    record(message.record);
  } else if (job && message.end === job.id && !job.stopTimer) {
    record(`end ${message.status}`);
    job = null;
  } else if (job && message.heard === job.id && message.round === job.round) {
    clearInterval(job.stopTimer);
    output.markStopped(0);
    stopFlushing();
    record('end 130', 'Interrupted\n');
    job = null;
  }
});

let unread = Buffer.alloc(0);
new net.Socket({ fd: fs.openSync(workerData.fifo, 'r'), writable: false })
  .on('data', (bytes) => {
    unread = Buffer.concat([unread, bytes]);
    for (let at; (at = unread.indexOf('\n')) >= 0;) {
      const header = unread.toString('utf8', 0, at);
      const end = at + 1 + Number(header.split(' ')[3] ?? 0);
      if (end > unread.length) return;
      if (header === '') stop();
      else if (header.startsWith('size ')) parentPort.postMessage({ size: header.split(' ') });
      else begin(header, unread.subarray(at + 1, end));
      unread = unread.subarray(end);
    }
  })
  .on('close', () => parentPort.postMessage({}));
