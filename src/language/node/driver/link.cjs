// The main thread's connection to the I/O thread. mongosh's driver uses it too.
'use strict';
const { process } = globalThis;
const { Worker } = require('worker_threads');
const { Output } = require('./output.cjs');
const streams = require('./streams.cjs');
const { unwindBeforeTermination } = require('./terminate.cjs');

/**
 * @typedef {object} Job
 * @property {number} id
 * @property {number} line Of the code's first line in its buffer.
 * @property {string} name Of the buffer.
 * @property {string} code
 * @property {number} [status] Set once the outcome is known.
 * @property {boolean} [abandoned] What remains of its code must not run.
 */

/**
 * The I/O thread hears of Stop through the FIFO. SIGINT stays caught, whichever listeners are
 * removed.
 */
function surviveSigint() {
  process.on('SIGINT', () => {});
  for (const release of process.listeners('removeListener')) {
    process.off('removeListener', release);
    process.on(
      'removeListener',
      (event, ...rest) => event === 'SIGINT' || release.call(process, event, ...rest),
    );
  }
}

class Link {
  /**
   * @param {{run: function(Job): void, stopped: function(Job): void, quit: function(): void}}
   * driver
   */
  constructor(driver) {
    /** @type {?Job} */
    this.running = null;
    this.output = new Output();
    const workerData = { fifo: `${__dirname}/jobs`, shared: this.output.shared };
    this.ioThread = new Worker(`${__dirname}/io-thread.cjs`, { workerData, execArgv: [], env: {} });
    this.output.tell = (message) => this.ioThread.postMessage(message);
    this.ioThread.on('message', (message) => this.hear(message, driver));
    this.ioThread.on('error', (error) => {
      process._rawDebug(error);
      process.reallyExit(1);
    });
    surviveSigint();
    unwindBeforeTermination();
    streams.install(this.output);
  }

  hear({ job, stop, round, size }, driver) {
    if (job) {
      if (!this.output.isStopped(job.id)) driver.run((this.running = job));
    } else if (stop) {
      const stopped = this.running;
      if (stopped?.id === stop) {
        stopped.abandoned = true;
        this.running = null;
        driver.stopped(stopped);
      }
      this.ioThread.ref();
      this.ioThread.postMessage({ heard: stop, round });
    } else if (size) {
      [, process.env.COLUMNS, process.env.LINES] = size;
      // Node updates process.stdout.columns only at this event.
      process.emit('SIGWINCH', 'SIGWINCH');
    } else {
      driver.quit();
    }
  }

  /** @param {Job} job @param {string} text One line, such as `note TEXT`. */
  record(job, text) {
    this.ioThread.postMessage({ of: job.id, record: text });
  }

  /** @param {Job} job @param {number} status */
  end(job, status) {
    if (this.running !== job) return;
    this.running = null;
    this.ioThread.ref();
    this.ioThread.postMessage({ end: job.id, status });
  }
}

module.exports = { Link };
