// Evaluation through the inspector, whose values must be fetched one by one.
'use strict';
const { Set, globalThis: global } = globalThis;
const inspector = require('inspector');
const { promiseHooks } = require('v8');
const { runInThisContext } = require('vm');

/** A global through which a value passes between the driver and the inspector. */
const HANDOVER = '$neopipeValue';
const session = new inspector.Session();
session.connect();

// The promises of unfinished sends. If one were collected, the inspector would
// call us from within the garbage collector, and V8 would abort.
const unfinished = new Set();

/** @param {inspector.Runtime.RemoteObject} remote @returns {unknown} */
function valueOf(remote) {
  if (remote.unserializableValue) return runInThisContext(remote.unserializableValue);
  if (!remote.objectId) return remote.value;
  let value;
  global[HANDOVER] = (given) => {
    value = given;
  };
  session.post('Runtime.callFunctionOn', {
    objectId: remote.objectId,
    functionDeclaration: `function () { 'use strict'; ${HANDOVER}(this); }`,
  });
  delete global[HANDOVER];
  return value;
}

/**
 * V8 knows the place of a syntax error, but not where a plain value was thrown.
 * @param {inspector.Runtime.ExceptionDetails} thrown @param {string} code @param {number} line
 * @returns {[number, number] | undefined} A line within `code` and a column, from 0.
 */
function placeOf(thrown, code, line) {
  const last = code.trimEnd().split('\n').length - 1;
  const within = thrown.lineNumber + 1 - line;
  if (!thrown.scriptId && thrown.lineNumber === 0 && thrown.columnNumber === 0)
    return last === 0 ? [0, 0] : undefined;
  return within < 0 || within > last ? [last, 0] : [within, thrown.columnNumber];
}

/**
 * @param {string} code @param {{url: string, line: number, isStrict?: boolean}} where
 * @param {function({value: unknown, isThrown: boolean, at?: [number, number]}): void} done
 */
function evaluate(code, { url, line, isStrict }, done) {
  // Without the second statement, the directive would be the value of a declaration.
  const mode = isStrict && !code.startsWith('#!') ? "'use strict';void 0;" : '';
  const expression = `${mode}${'\n'.repeat(line - 1)}${code}\n//# sourceURL=${url}`;
  // The first promise made is the one of the code as a whole.
  let whole;
  const unhook = promiseHooks.onInit((promise) => {
    unfinished.add((whole = promise));
    unhook();
  });
  session.post(
    'Runtime.evaluate',
    { expression, replMode: true, objectGroup: 'send' },
    (failure, reply) => {
      if (whole) unfinished.delete(whole);
      else unhook();
      // Only Stop makes the request itself fail.
      if (failure) return;
      const thrown = reply.exceptionDetails;
      const value = valueOf(thrown ? thrown.exception : reply.result);
      session.post('Runtime.releaseObjectGroup', { objectGroup: 'send' });
      done({ value, isThrown: Boolean(thrown), at: thrown && placeOf(thrown, code, line) });
    },
  );
}

/** The names that sends have declared with let, const or class. @returns {string[]} */
function lexicalNames() {
  return ask('Runtime.globalLexicalScopeNames').names;
}

/** Runs a declaration that awaits nothing. @param {string} expression */
function declare(expression) {
  session.post('Runtime.evaluate', { expression, replMode: true });
}

/**
 * The inspector answers at once, unless code awaits.
 * @param {string} method
 * @param {object} [parameters]
 */
function ask(method, parameters) {
  let reply;
  session.post(method, parameters, (_, given) => {
    reply = given;
  });
  return reply;
}

/**
 * @param {Function} callable
 * @returns {{url: string, script: string, line: number} | undefined} Line from 0.
 */
function definitionOf(callable) {
  const urls = {};
  const noteUrl = ({ params }) => {
    urls[params.scriptId] = params.url;
  };
  global[HANDOVER] = callable;
  // Only the debugger names scripts. It lists them all when it is enabled.
  session.on('Debugger.scriptParsed', noteUrl);
  try {
    const { objectId } = ask('Runtime.evaluate', {
      expression: HANDOVER,
      objectGroup: 'place',
    }).result;
    const { internalProperties = [] } = ask('Runtime.getProperties', {
      objectId,
      ownProperties: true,
    });
    const place = internalProperties.find(({ name }) => name === '[[FunctionLocation]]')?.value
      .value;
    if (!place) return undefined;
    ask('Debugger.enable');
    const script = ask('Debugger.getScriptSource', { scriptId: place.scriptId }).scriptSource;
    return { url: urls[place.scriptId], script, line: place.lineNumber };
  } finally {
    ask('Debugger.disable');
    ask('Runtime.releaseObjectGroup', { objectGroup: 'place' });
    session.off('Debugger.scriptParsed', noteUrl);
    delete global[HANDOVER];
  }
}

module.exports = { declare, definitionOf, evaluate, lexicalNames };
