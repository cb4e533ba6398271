// Runs each send in V8's console mode, the only one that has both top-level
// await and a `const` that can be declared again.
'use strict';
const fs = require('fs');
const inspector = require('inspector');
const { createRequire } = require('module');
const net = require('net');
const path = require('path');
const readline = require('readline');
const util = require('util');
const vm = require('vm');
const { Worker } = require('worker_threads');

const write = process.stdout.write.bind(process.stdout);
const session = new inspector.Session();
let running = null;

// Busy JavaScript never gets to its SIGINT handler. So Stop also comes as an
// empty line, which this thread reads; it breaks the loop if Stop goes unheard.
function readJobs() {
  const { parentPort, workerData } = require('worker_threads');
  const debuggee = new inspector.Session();
  const input = new net.Socket({ fd: fs.openSync(`${workerData}/jobs`, 'r'), writable: false });
  let breaker = null, job = null, left = 0;
  const terminate = () => {
    debuggee.connectToMainThread();
    debuggee.post('Runtime.terminateExecution');
    debuggee.disconnect();
  };
  parentPort.on('message', () => { clearInterval(breaker); breaker = null; });
  readline.createInterface({ input })
    .on('line', (line) => {
      if (!job && line === '' && !breaker) breaker = setInterval(terminate, 200);
      if (job) job[2] += `${line}\n`;
      else if (line === '') return parentPort.postMessage(line);
      else job = line.match(/^(\S+) (\d+) (\d+) \d+ (.*)/).slice(1), left = +job[2] + 1, job[2] = '';
      if (--left === 0) parentPort.postMessage(job), job = null;
    })
    .on('close', () => parentPort.postMessage(null));
}

// Console code has no module loader, so the keyword in import() is swapped for
// a function of ours. A match is code, not text, if a stray @ there is an error.
function routeImports(code) {
  const compiles = (text) => {
    try { return Boolean(new vm.Script(`async () => {${text}\n}`)); } catch { return false; }
  };
  return code.replace(/(?<![\w$.])import(?=\s*\()/g, (word, at) =>
    (compiles(code) && !compiles(`${code.slice(0, at)}@${code.slice(at)}`) ? '$mport' : word));
}

function provideModules(name) {
  const file = path.isAbsolute(name) ? name : path.join(process.cwd(), 'unnamed');
  const module = { exports: {} };
  const importModuleDynamically = vm.constants?.USE_MAIN_CONTEXT_DEFAULT_LOADER;
  const $mport = vm.runInThisContext('(name, options) => import(name, options)', { filename: file, importModuleDynamically });
  const values = { require: createRequire(file), module, exports: module.exports, __filename: file, __dirname: path.dirname(file), $mport };
  for (const [key, value] of Object.entries(values)) {
    Object.defineProperty(globalThis, key, { value, writable: true, configurable: true });
  }
}

// Turns the inspector's description of a value into the value.
function valueOf(remote) {
  if (remote.unserializableValue) return vm.runInThisContext(remote.unserializableValue);
  if (!remote.objectId) return remote.value;
  session.post('Runtime.callFunctionOn', {
    objectId: remote.objectId,
    functionDeclaration: 'function () { "use strict"; globalThis[Symbol.for("neopipe")] = this; }',
  });
  const value = globalThis[Symbol.for('neopipe')];
  delete globalThis[Symbol.for('neopipe')];
  return value;
}

function report(error, place = '') {
  if (util.types.isNativeError(error) && typeof error.stack === 'string') {
    const isOurs = (line) => /^\s+at /.test(line) && (line.includes(__filename) || /[ (]node:/.test(line));
    const lines = error.stack.split('\n').filter((line) => !isOurs(line));
    const hasPlace = lines.some((line) => /^\s+at /.test(line));
    error.stack = [...lines, ...(hasPlace || !place ? [] : [place])].join('\n');
    process.stderr.write(`${util.inspect(error).replace(/^\[([^]*)\]$/, '$1')}\n`);
  } else {
    process.stderr.write(`Uncaught ${util.inspect(error)}\n${place && `${place}\n`}`);
  }
}

function finish(job, status) {
  if (running !== job) return;
  running = null;
  session.post('Runtime.releaseObjectGroup', { objectGroup: 'send' });
  // A turn later, so that callbacks which are already due print into this result.
  setImmediate(() => write(`\x1e${job.marker} end ${status}\n`));
}

// A loop that sleeps between its turns is stopped by cancelling its sleep.
// async_hooks would see every timer, but aborts after a terminated callback.
function noteSleeps(owner, cancel) {
  owner.setTimeout = new Proxy(owner.setTimeout, {
    apply(original, self, args) {
      const { result, undo } = cancel(original.apply(self, args));
      if (running) running.cancelSleep = undo;
      return result;
    },
  });
}

function run([marker, line, file, name]) {
  const code = routeImports(file);
  const job = { marker, cancelSleep() {} };
  running = job;
  write(`\x1e${marker} began\n`);
  provideModules(name);
  // A sourceURL ends at white space.
  const url = name.replace(/[\s'"]/g, (character) => `%${character.charCodeAt(0).toString(16).padStart(2, '0')}`);
  const expression = `${'\n'.repeat(line - 1)}${code}//# sourceURL=${url}`;
  session.post('Runtime.evaluate', { expression, replMode: true, objectGroup: 'send' }, (failure, reply) => {
    if (failure || running !== job) return;
    const thrown = reply.exceptionDetails;
    const value = valueOf(thrown ? thrown.exception : reply.result);
    if (thrown) {
      if (util.types.isNativeError(value)) value.stack = String(value.stack).split(url).join(name);
      report(value, `    at ${name}:${Math.max(thrown.lineNumber + 1, line)}:${thrown.columnNumber + 1}`);
    } else if (value !== undefined) {
      write(`${util.inspect(value)}\n`);
    }
    finish(job, thrown ? 1 : 0);
  });
}

function stop() {
  reader.postMessage('heard');
  if (!running) return;
  running.cancelSleep();
  process.stderr.write('Interrupted\n');
  finish(running, 1);
}

const prelude = 'const fs = require("fs"), inspector = require("inspector"), net = require("net"), readline = require("readline");';
const reader = new Worker(`${prelude}(${readJobs})()`, { eval: true, workerData: process.argv[2], execArgv: [] });
reader.on('message', (line) => {
  if (line === null) process.exit();
  else if (line === '') stop();
  else run(line);
});
process.argv.length = 1;
session.connect();
noteSleeps(globalThis, (timer) => ({ result: timer, undo: () => clearTimeout(timer) }));
noteSleeps(require('timers/promises'), (sleep) => {
  let wanted = true;
  const result = new Promise((resolve, reject) => { sleep.then((value) => wanted && resolve(value), reject); });
  return { result, undo: () => { wanted = false; } };
});
const { emitWarning } = process;
process.emitWarning = (warning, ...rest) => {
  if (!String(warning).includes('USE_MAIN_CONTEXT_DEFAULT_LOADER')) emitWarning(warning, ...rest);
};
// Errors that the user's code prints itself must not show our frames either.
Error.prepareStackTrace = (error, frames) => {
  const entry = frames.findIndex((frame) => frame.getFileName() === 'node:inspector');
  const shown = (entry < 0 ? frames : frames.slice(0, entry)).filter((frame) => frame.getFileName() !== __filename);
  const title = String(error.code).startsWith('ERR_') ? String(error) : Error.prototype.toString.call(error);
  return [title, ...shown].join('\n    at ');
};
process.on('SIGINT', () => {});
process.on('uncaughtException', (error) => {
  report(error);
  if (running) finish(running, 1);
});
