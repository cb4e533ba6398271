// What a file has and console code lacks: require, import and the file's name.
'use strict';
const { Object, Reflect, SyntaxError, URL, globalThis: global, process } = globalThis;
const Module = require('module');
const path = require('path');
const { pathToFileURL } = require('url');
const { runInThisContext } = require('vm');
const { declare, lexicalNames } = require('./evaluate.cjs');
const { IMPORT } = require('./rewrite.cjs');
const sources = require('./sources.cjs');
const { trustGetters } = require('./values.cjs');

/** @typedef {import('./sources.cjs').Source} Source */

const NAMES = ['require', 'module', 'exports', '__filename', '__dirname', IMPORT];

/**
 * Compiles a stand-in at the source's path, to which Node gives all of them.
 * @param {Source} source
 */
function scopeOf(source) {
  if (source.scope) return source.scope;
  const [filename, dirname] = [source.file, path.dirname(source.file)];
  const module = new Module('.');
  Object.assign(module, { filename, path: dirname, paths: Module._nodeModulePaths(dirname) });
  // A send is the main program, as `require.main === module` asks.
  process.mainModule = module;
  module._compile(
    'module.exports = [require, (name, options) => import(name, options)];',
    filename,
    'commonjs',
  );
  const [require, load] = module.exports;
  module.exports = {};
  const url = pathToFileURL(filename).href;
  const resolve = (name) => {
    if (/^(\.{0,2}\/|\w+:)/.test(name)) return new URL(name, url).href;
    return Module.isBuiltin(name) ? `node:${name}` : pathToFileURL(require.resolve(name)).href;
  };
  load.meta = { __proto__: null, dirname, filename, main: true, resolve, url };
  source.scope = {
    require,
    module,
    exports: module.exports,
    __filename: filename,
    __dirname: dirname,
    [IMPORT]: load,
  };
  return source.scope;
}

/** Each name asks who reads it: a function keeps its own file after a send from another. */
function install() {
  for (const name of NAMES) {
    const get = () => scopeOf(sources.callerOf(get) ?? sources.latest())[name];
    const set = (value) => {
      scopeOf(sources.callerOf(set) ?? sources.latest())[name] = value;
    };
    Object.defineProperty(global, name, { get, set, configurable: true });
  }
}

/**
 * Gives an imported name to all later code.
 * @param {string} name
 * @param {function(): unknown} get
 */
function bind(name, get) {
  const set = (value) => Object.defineProperty(global, name, { value, writable: true });
  // A getter follows the module's variable, as an import does. A name that is
  // declared already can only be given the present value.
  if (!Reflect.defineProperty(global, name, { get, set, configurable: true })) global[name] = get();
  trustGetters(global, [name]);
  if (!lexicalNames().includes(name)) return;
  try {
    runInThisContext(`(value) => { ${name} = value; }`)(get());
  } catch {
    declare(`const ${name} = this.${name}`);
  }
}

/**
 * Loads a send's imports in order, and then starts it.
 * @param {import('./rewrite.cjs').Import[]} imports @param {Source} source
 * @param {{abandoned?: boolean}} job @param {function(): void} start
 * @param {function(unknown, [number, number]): void} fail
 */
async function link(imports, source, job, start, fail) {
  for (const { specifier, attributes, names, at } of imports) {
    try {
      const options = Object.keys(attributes).length > 0 ? { with: attributes } : undefined;
      const namespace = await scopeOf(source)[IMPORT](specifier, options);
      if (job.abandoned) return;
      for (const { local, imported } of names) {
        if (imported !== null && !(imported in namespace)) {
          throw new SyntaxError(
            `The requested module '${specifier}' does not provide an export named '${imported}'`,
          );
        }
        bind(local, () => (imported === null ? namespace : namespace[imported]));
      }
    } catch (error) {
      if (!job.abandoned) fail(error, at);
      return;
    }
  }
  start();
}

module.exports = { install, link };
