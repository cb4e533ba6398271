// Which send the running code belongs to, followed through promises and timers.
// With that, Stop and a stray error end one send and leave the others alone.
//
// AsyncLocalStorage would follow every callback, but before Node 24 its hooks
// abort the process once a callback has been terminated.
'use strict';
const {
  Object,
  Promise,
  Reflect,
  Set,
  clearImmediate,
  clearInterval,
  globalThis: global,
  setImmediate,
} = globalThis;
const timers = require('timers/promises');
const { promiseHooks } = require('v8');
const { AWAIT_GUARD } = require('./rewrite.cjs');
const sources = require('./sources.cjs');
const { wrap } = require('./streams.cjs');

/** @typedef {{abandoned?: boolean}} Job */

/** @type {?Job} */
let current = null;
/** Those that sends have set, and that have not run yet. */
const immediates = new Set();

// A private field on another's object: quicker than a WeakMap, and as unseen.
class Owned extends class {
  constructor(promise) {
    return promise;
  }
} {
  #owner = current;

  /** @param {Promise<unknown>} promise @returns {?Job} */
  static ownerOf(promise) {
    return #owner in promise ? promise.#owner : null;
  }
}

/**
 * If `action` throws, the owner stays for `takeCurrent`.
 * @param {Job} job
 * @param {function(): void} action
 */
function runAs(job, action) {
  const outer = current;
  current = job;
  action();
  current = outer;
}

/** The owner of the code that has just thrown, or been terminated. @returns {?Job} */
function takeCurrent() {
  const owner = current;
  current = null;
  return owner;
}

/**
 * Like `await value`, but never goes on in an abandoned send.
 * @param {unknown} value
 * @param {?Job} job
 */
async function guard(value, job) {
  try {
    return await value;
  } finally {
    if (job?.abandoned) await new Promise(() => {});
  }
}

/**
 * Functions must keep their text, so no guard is written into them. But `await`
 * reads a promise's constructor, and goes by its `then` if that is not Promise.
 */
const AWAIT_TRAP = {
  configurable: true,
  get: function constructorOf() {
    if (!current?.abandoned || !sources.callerOf(constructorOf)) return Promise;
    this.catch(() => {});
    const never = () => {};
    Object.defineProperty(this, 'then', {
      configurable: true,
      get: () => delete this.then && never,
    });
    return undefined;
  },
};

/**
 * An abandoned send's own functions end at their next await. A library's go on.
 * @param {Promise<unknown>} promise
 */
function adopt(promise) {
  new Owned(promise);
  if (current.abandoned && Object.getPrototypeOf(promise) === Promise.prototype) {
    Object.defineProperty(promise, 'constructor', AWAIT_TRAP);
  }
}

// Stop cancels the timers that a send's own code has set. A library's go on,
// for it may need them to keep a connection.
function setTimer(original, self, [callback, ...rest]) {
  const job = current;
  if (!job || typeof callback !== 'function')
    return Reflect.apply(original, self, [callback, ...rest]);
  const isOwn = sources.callerOf(setTimer);
  const timer = Reflect.apply(original, self, [
    function (...words) {
      immediates.delete(timer);
      if (isOwn && job.abandoned) clearInterval(timer);
      else runAs(job, () => Reflect.apply(callback, this, words));
    },
    ...rest,
  ]);
  if (original === setImmediate) immediates.add(timer);
  return timer;
}

/**
 * Terminated code leaves its owner behind. In an immediate it also drops those
 * queued behind it, and Node spins for as long as it counts them as pending.
 */
function afterStop() {
  current = null;
  const pending = [...immediates];
  setImmediate(() => pending.filter((timer) => immediates.delete(timer)).forEach(clearImmediate));
}

function sleep(original, self, words) {
  const promise = Reflect.apply(original, self, words);
  return current && sources.callerOf(sleep) ? guard(promise, current) : promise;
}

function install() {
  promiseHooks.createHook({
    init(promise) {
      if (current) adopt(promise);
    },
    before(promise) {
      current = Owned.ownerOf(promise);
    },
    after() {
      current = null;
    },
  });
  for (const name of ['setTimeout', 'setInterval', 'setImmediate']) wrap(global, name, setTimer);
  for (const name of ['setTimeout', 'setImmediate']) wrap(timers, name, sleep);
  Object.defineProperty(global, AWAIT_GUARD, { value: (value) => guard(value, current) });
}

module.exports = { afterStop, install, ownerOf: Owned.ownerOf, runAs, takeCurrent };
