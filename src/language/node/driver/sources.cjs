// The buffers that code has come from, and which of them is calling.
'use strict';
const { Error, Map, encodeURIComponent, process } = globalThis;
const path = require('path');

/**
 * @typedef {object} Source
 * @property {string} name The buffer's.
 * @property {string} url Its name in stack frames.
 * @property {string} file Where it is, or would be if it had a name.
 * @property {object} [scope] Its `require`, `__dirname` and so on.
 * @property {boolean} [isStrict] A send from it has begun with 'use strict'.
 */

/** @type {Map<string, Source>} */
const byUrl = new Map();
/** @type {Source} */
let latest;

/** @param {string} name @returns {Source} */
function enter(name) {
  // A sourceURL ends at white space or a quote.
  const url = name.replace(/[\s"%]/g, encodeURIComponent).replaceAll("'", '%27');
  const file = path.isAbsolute(name) ? name : path.join(directory(), 'unnamed');
  if (byUrl.get(url)?.file !== file) byUrl.set(url, { name, url, file });
  latest = byUrl.get(url);
  return latest;
}

/** The working directory may have been removed. */
function directory() {
  try {
    return process.cwd();
  } catch {
    return '/';
  }
}

/**
 * The source whose code called `callee`, if a send's did.
 * @param {Function} callee
 * @returns {Source | undefined}
 */
function callerOf(callee) {
  const { prepareStackTrace, stackTraceLimit } = Error;
  const holder = {};
  Error.prepareStackTrace = firstUrl;
  Error.stackTraceLimit = 1;
  Error.captureStackTrace(holder, callee);
  const url = holder.stack;
  Error.prepareStackTrace = prepareStackTrace;
  Error.stackTraceLimit = stackTraceLimit;
  return byUrl.get(url);
}

/** @param {unknown} _ @param {NodeJS.CallSite[]} frames */
const firstUrl = (_, frames) => frames[0]?.getScriptNameOrSourceURL();

/** Puts the buffers' names in place of their URLs. @param {string} text */
function withNames(text) {
  for (const { url, name } of byUrl.values()) {
    if (url !== name) text = text.split(`${url}:`).join(`${name}:`);
  }
  return text;
}

module.exports = { callerOf, enter, latest: () => latest, withNames };
