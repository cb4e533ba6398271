// Code that is put off beyond the send. A session outlives its sends, so a send waits for the tests
// that it gives to node:test, and the user is told of listeners that wait for the exit.
'use strict';
const { RegExp, parseInt, process, setTimeout } = globalThis;
const { createHook } = require('async_hooks');
const errors = require('./errors.cjs');

const POLL_MS = 5;
/** From this version on, node:test tells why a test has failed only at the exit. */
const KEEPS_REASONS = parseInt(process.versions.node, 10) >= 22;

/** The tests of the running send. node:test shows them to nothing but async hooks. */
let tests = [];
const testHook = createHook({
  init(_id, type, _trigger, resource) {
    if (type === 'Test') tests.push(resource);
  },
});

/** @param {string} code Of the send that is about to run. */
function watch(code) {
  tests = [];
  // The hook slows promises, as that of node:test itself does.
  if (code.includes('node:test')) testHook.enable();
}

/** A hook such as `after` is a test too, and may wait for the exit. So does the root. */
const isTest = (test) => test.parent && test.constructor.name !== 'TestHook';

const hasTests = () => tests.some(isTest);

/**
 * Calls `done` with whether all have passed, once the send's tests are over.
 * @param {{abandoned?: boolean}} job
 * @param {function(string): void} write
 * @param {function(boolean): void} done
 */
function awaitTests(job, write, done) {
  const own = tests.filter(isTest);
  if (own.length === 0) return done(true);
  // The reporter prints a little after a test has ended.
  const isOver = own.every((test) => test.parent.parent || test.endTime !== null);
  return setTimeout(() => {
    if (job.abandoned) return;
    if (!isOver) return void awaitTests(job, write, done);
    const failed = tests.filter((test) => isTest(test) && !test.passed && !test.isTodo);
    for (const { error } of KEEPS_REASONS ? failed : []) {
      if (error && error.failureType !== 'subtestsFailed')
        write(errors.describe(error.cause ?? error));
    }
    done(failed.length === 0);
  }, POLL_MS);
}

/**
 * A line for the user, if this send's code has left something for the exit.
 * @param {string} code
 */
function noteOnExit(code) {
  const isNamed = (event) =>
    new RegExp(`process\\.(on|once|addListener)\\(\\s*.${event}\\b`).test(code);
  const event = ['exit', 'beforeExit'].find(isNamed);
  if (event)
    return `the listener for '${event}' has not run: send process.emit('${event}', 0) to run it`;
  const hasLastHook = tests.some((test) => !test.parent && test.hooks?.after?.length > 0);
  return hasLastHook ? 'the after() hook of node:test has not run: it waits for Node to exit' : '';
}

module.exports = { awaitTests, hasTests, noteOnExit, watch };
