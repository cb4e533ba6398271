// Runs each send in V8's console mode, the only one that has both top-level
// await and a `const` that can be declared again.
//
// A send may declare its own `Promise` or `process`, which every module then
// sees. So each file of the driver takes the globals that it needs at its top.
'use strict';
const { Object, SyntaxError, console, process, setImmediate } = globalThis;
const { inspect } = require('util');
const { evaluate } = require('./evaluate.cjs');
const errors = require('./errors.cjs');
const { Link } = require('./link.cjs');
const modules = require('./modules.cjs');
const owners = require('./owners.cjs');
const { rewrite } = require('./rewrite.cjs');
const sources = require('./sources.cjs');

/** @typedef {import('./link.cjs').Job} Job */

const link = new Link({ run, stopped: owners.afterStop, quit: () => process.exit() });
const { keeper, output } = link;

/** @param {Job} job @param {number} status */
function finish(job, status) {
  job.status ||= status;
  // A turn later, so that callbacks which are already due belong to this result.
  setImmediate(() => link.end(job, job.status));
}

/** @param {Job} job @param {unknown} error @param {string} [place] */
function fail(job, error, place) {
  output.write(errors.describe(error, place));
  finish(job, 1);
}

/** @param {Job} job */
function run(job) {
  try {
    listen();
    prepare(job);
  } catch (error) {
    fail(job, error);
  }
}

/** Loads the send's imports, and then starts it. @param {Job} job */
function prepare(job) {
  const source = sources.enter(job.name);
  const place = (line, column) => `${job.name}:${job.line + line}:${column + 1}`;
  const { code, imports, fault } = rewrite(job.code);
  if (fault) return fail(job, new SyntaxError(fault.message.replace(/ \(\d+:\d+\)$/, '')), place(fault.loc.line - 1, fault.loc.column));
  const start = () => owners.runAs(job, () => evaluate(code, source.url, job.line, ({ value, isThrown, at }) => {
    if (job.abandoned) return;
    if (isThrown) return fail(job, value, at && place(...at));
    try {
      if (value !== undefined) output.write(`${inspect(value)}\n`);
      finish(job, 0);
    } catch (error) {
      fail(job, error);
    }
  }));
  if (imports.length === 0) return start();
  modules.link(imports, source, job, start, (error, at) => fail(job, error, place(...at)));
}

/** An error that nothing caught ends only the send whose code it came from. */
function onStray(error, owner) {
  output.write(errors.describe(error));
  const { running } = link;
  if (!running) return;
  if (owner === running) {
    running.abandoned = running.status === undefined;
    finish(running, 1);
  } else {
    // The send may be waiting for the callback that failed: see `beforeExit`.
    keeper.unref();
  }
}

const isHandled = (event) => process.listenerCount(event) > 1;
const listeners = {
  uncaughtException(error) {
    const owner = owners.takeCurrent();
    if (!isHandled('uncaughtException')) onStray(error, owner);
  },
  unhandledRejection(error, promise) {
    if (isHandled('unhandledRejection')) return;
    if (isHandled('uncaughtException')) process.emit('uncaughtException', error, 'unhandledRejection');
    else onStray(error, owners.ownerOf(promise));
  },
  // Nothing is left that could settle what the send awaits.
  beforeExit() {
    keeper.ref();
    if (link.running) finish(link.running, 1);
  },
};

/** Puts back the listeners that a send has removed. */
function listen() {
  for (const event in listeners) {
    if (!process.listeners(event).includes(listeners[event])) process.on(event, listeners[event]);
  }
}

// The usual console tells the inspector of each call, which takes most of its time.
if (!require('inspector').url()) Object.assign(console, new console.Console(process.stdout, process.stderr));
process.argv.length = 1;
listen();
errors.install();
modules.install();
owners.install();
require('module').syncBuiltinESMExports();
