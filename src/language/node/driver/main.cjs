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
const exits = require('./exits.cjs');
const { Link } = require('./link.cjs');
const modules = require('./modules.cjs');
const owners = require('./owners.cjs');
const questions = require('./questions.cjs');
const { rewrite } = require('./rewrite.cjs');
const sources = require('./sources.cjs');
const { summarise } = require('./summary.cjs');

/** @typedef {import('./link.cjs').Job} Job */

/** The directive, with nothing but comments before it. */
const USE_STRICT =
  /^(?:\s|#!.*\n|\/\/.*\n|\/\*(?:(?!\*\/)[^])*\*\/)*(["'])use strict\1[ \t]*(;|\/\/|\r?\n)/;

const link = new Link({ run, stopped: owners.afterStop, quit: () => process.exit() });
const { ioThread, output } = link;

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
    if (job.name === '<question>') answer(job);
    else prepare(job);
  } catch (error) {
    fail(job, error);
  }
}

/** @param {Job} job */
function answer(job) {
  const tell = (text) => link.record(job, text);
  owners.runAs(job, () => questions.answer(job.code, tell, (status) => link.end(job, status)));
}

/**
 * Shows the value of a send that has not thrown, and ends it.
 * @param {Job} job
 * @param {unknown} value
 */
function succeed(job, value) {
  const note = exits.noteOnExit(job.code);
  if (note) link.record(job, `note ${note}`);
  if (value !== undefined && !exits.hasTests()) output.write(`${inspect(value)}\n`);
  const summary = summarise(job.code, value);
  if (summary) link.record(job, `summary ${summary}`);
  exits.awaitTests(
    job,
    (text) => output.write(text),
    (havePassed) => {
      if (!havePassed) link.record(job, 'fail a test has failed');
      finish(job, havePassed ? 0 : 1);
    },
  );
}

/** Loads the send's imports, and then starts it. @param {Job} job */
function prepare(job) {
  const source = sources.enter(job.name);
  const place = (line, column) => `${job.name}:${job.line + line}:${column + 1}`;
  const { code, imports, fault } = rewrite(job.code);
  if (fault) {
    const error = new SyntaxError(fault.message.replace(/ \(\d+:\d+\)$/, ''));
    return fail(job, error, place(fault.loc.line - 1, fault.loc.column));
  }
  const onResult = ({ value, isThrown, at }) => {
    if (job.abandoned) return;
    if (isThrown) return fail(job, value, at && place(...at));
    try {
      succeed(job, value);
    } catch (error) {
      fail(job, error);
    }
  };
  source.isStrict ||= USE_STRICT.test(code);
  const where = { url: source.url, line: job.line, isStrict: source.isStrict };
  const start = () => owners.runAs(job, () => evaluate(code, where, onResult));
  exits.watch(job.code);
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
    ioThread.unref();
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
    if (isHandled('uncaughtException'))
      process.emit('uncaughtException', error, 'unhandledRejection');
    else onStray(error, owners.ownerOf(promise));
  },
  // Nothing is left that could settle what the send awaits.
  beforeExit() {
    ioThread.ref();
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
if (!require('inspector').url())
  Object.assign(console, new console.Console(process.stdout, process.stderr));
process.argv.length = 1;
listen();
errors.install();
modules.install();
owners.install();
questions.install();
require('module').syncBuiltinESMExports();
