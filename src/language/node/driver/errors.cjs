// Errors as text, without the frames of the driver.
'use strict';
const { Error, Reflect, String } = globalThis;
const { inspect, types } = require('util');
const sources = require('./sources.cjs');

const FRAME = /^\s+at /;

/** @param {Error} error @param {NodeJS.CallSite[]} frames */
function plainStack(error, frames) {
  const title = String(error.code).startsWith('ERR_')
    ? String(error)
    : Error.prototype.toString.call(error);
  return [title, ...frames].join('\n    at ');
}

/** Errors that the user's code prints itself must not show our frames either. */
function install() {
  const format = Error.prepareStackTrace ?? plainStack;
  Error.prepareStackTrace = (error, frames) => {
    const entry = frames.findIndex((frame) => frame.getFileName() === 'node:inspector');
    const shown = (entry < 0 ? frames : frames.slice(0, entry)).filter(
      (frame) => !frame.getFileName()?.startsWith(__dirname),
    );
    return sources.withNames(format(error, shown));
  };
}

/**
 * @param {unknown} error
 * @param {string} [place] Where it was thrown, for an error that does not say.
 * @returns {string}
 */
function describe(error, place) {
  const frames = place ? [`    at ${place}`] : [];
  try {
    if (!types.isNativeError(error) || typeof error.stack !== 'string') {
      return [`Uncaught ${inspect(error)}`, ...frames, ''].join('\n');
    }
    const isNoise = (line) =>
      FRAME.test(line) && (/[ (]node:/.test(line) || line.includes(__dirname));
    const lines = sources
      .withNames(error.stack)
      .split('\n')
      .filter((line) => !isNoise(line));
    const hasPlace = lines.some(
      (line) => FRAME.test(line) && /:\d+\)?$/.test(line) && !line.includes('<anonymous>:'),
    );
    Reflect.set(error, 'stack', [...lines, ...(hasPlace ? [] : frames)].join('\n'));
    // inspect puts an error without frames in brackets.
    return `${inspect(error).replace(/^\[([^]*)\]$/, '$1')}\n`;
  } catch {
    return ['Uncaught exception that cannot be inspected', ...frames, ''].join('\n');
  }
}

module.exports = { describe, install };
