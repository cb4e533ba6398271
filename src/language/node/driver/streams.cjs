// The standard streams, made safe to stop in the middle of a read or a write.
'use strict';
const { Buffer, Proxy, Reflect, process } = globalThis;
const childProcess = require('child_process');
const fs = require('fs');
const { isUint8Array } = require('util').types;

const { nextTick } = process;
const STDIN_POLL_MS = 10;

/** @typedef {import('./output.cjs').Output} Output */

/**
 * Replaces a function with one that still has its name and properties.
 * @param {object} owner @param {string} name
 * @param {function(Function, unknown, unknown[]): unknown} apply
 */
function wrap(owner, name, apply) {
  owner[name] = new Proxy(owner[name], { apply });
}

/**
 * Goes past the stream's own queue, which would reorder stdout and stderr on a
 * full pipe, and would stay locked if Stop came during a write.
 * @param {NodeJS.WriteStream} stream @param {Output} output
 */
function takeOver(stream, output) {
  const { write } = stream;
  // console.log passes the same callback each time; one tick serves a run of them.
  let due = null;
  const callBack = (run) => {
    if (due === run) due = null;
    while (run.times-- > 0) run.callback(null);
  };
  stream._handle?.setBlocking?.(true);
  rememberColorDepth(stream);
  // Each stopped console.log leaves a listener for errors behind.
  stream.setMaxListeners(0);
  stream.write = (chunk, encoding, callback) => {
    if (typeof encoding === 'function') [encoding, callback] = [undefined, encoding];
    if (typeof chunk === 'string') output.write(encoding ? Buffer.from(chunk, encoding) : chunk);
    else if (isUint8Array(chunk)) output.write(chunk);
    else return write.call(stream, chunk, encoding, callback);
    if (typeof callback !== 'function') return true;
    if (due?.callback === callback) due.times += 1;
    else nextTick(callBack, (due = { callback, times: 1 }));
    return true;
  };
  // Later sends need the stream, so it only seems to end.
  stream.end = (...words) => {
    if (typeof words.at(-1) === 'function') stream.once('finish', words.pop());
    if (words[0] != null) stream.write(...words);
    nextTick(() => stream.emit('finish'));
    return stream;
  };
}

/**
 * Each console.log asks, and the answer takes longer than the rest. It holds for a tick.
 * @param {NodeJS.WriteStream} stream
 */
function rememberColorDepth(stream) {
  const { getColorDepth } = stream;
  let depth;
  if (!getColorDepth) return;
  stream.getColorDepth = (environment) => {
    if (environment) return getColorDepth.call(stream, environment);
    if (!depth)
      nextTick(() => {
        depth = undefined;
      });
    return (depth ??= getColorDepth.call(stream));
  };
}

/**
 * Held-back text goes out before anything else can write, or end the process.
 * @param {Output} output
 */
function keepOrder(output) {
  const drained = (original, self, words) => {
    output.drain();
    return Reflect.apply(original, self, words);
  };
  const isOutput = (file) =>
    file === 1 || file === 2 || file === '/dev/stdout' || file === '/dev/stderr';
  for (const name of ['abort', 'kill', 'reallyExit', '_rawDebug']) wrap(process, name, drained);
  for (const name of ['spawnSync', 'execSync', 'execFileSync']) {
    wrap(childProcess, name, (original, self, words) => {
      try {
        return drained(original, self, words);
      } finally {
        // Stop ends the child first, and the code would go on as if it had finished.
        output.yieldToStop();
      }
    });
  }
  wrap(childProcess.ChildProcess.prototype, 'spawn', drained);
  for (const name of ['write', 'writev', 'writeFile', 'appendFile']) {
    for (const variant of [name, `${name}Sync`]) {
      wrap(fs, variant, (original, self, words) =>
        (isOutput(words[0]) ? drained : Reflect.apply)(original, self, words),
      );
    }
  }
}

/** Nothing can end a blocking read, so synchronous reads of stdin poll. @param {Output} output */
function pollStdin(output) {
  wrap(fs, 'readSync', (original, self, words) => {
    if (words[0] !== 0) return Reflect.apply(original, self, words);
    for (;;) {
      process.stdin._handle?.setBlocking?.(false);
      try {
        return Reflect.apply(original, self, words);
      } catch (error) {
        if (error.code !== 'EAGAIN') throw error;
      }
      output.pause(STDIN_POLL_MS);
    }
  });
  wrap(fs, 'readFileSync', (original, self, words) => {
    const [file, options] = words;
    if (file !== 0 && file !== '/dev/stdin') return Reflect.apply(original, self, words);
    const [chunks, chunk] = [[], Buffer.alloc(1 << 16)];
    for (let size; (size = fs.readSync(0, chunk)) > 0;)
      chunks.push(Buffer.from(chunk.subarray(0, size)));
    const encoding = typeof options === 'string' ? options : options?.encoding;
    return encoding ? Buffer.concat(chunks).toString(encoding) : Buffer.concat(chunks);
  });
}

/**
 * readline takes stdin for a terminal when stdout is one, and would echo what the editor has shown.
 */
function keepReadlinePlain() {
  const plain = (original, self, [options, ...rest]) => {
    const isOurs = options?.input?.fd === 0;
    return Reflect.apply(original, self, [
      isOurs ? { terminal: false, ...options } : options,
      ...rest,
    ]);
  };
  for (const name of ['readline', 'readline/promises'])
    wrap(require(name), 'createInterface', plain);
}

/** @param {Output} output */
function install(output) {
  const [out, err] = [fs.fstatSync(1), fs.fstatSync(2)];
  takeOver(process.stdout, output);
  if (out.dev === err.dev && out.ino === err.ino) takeOver(process.stderr, output);
  keepOrder(output);
  pollStdin(output);
  keepReadlinePlain();
}

module.exports = { install, wrap };
