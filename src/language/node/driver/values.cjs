// Looks at values without running the user's code: no getter, Proxy trap or custom inspect.
'use strict';
const { Array, Date, Function, Map, Object, Reflect, RegExp, Set, String, Uint8Array } = globalThis;
const { WeakSet, globalThis: global } = globalThis;
const { inspect, types } = require('util');
const { runInThisContext } = require('vm');
const { lexicalNames } = require('./evaluate.cjs');

const SHORT_TEXT = 60;
const SHORT_LIST = 6;
const SHORT_BIGINT = 10n ** 60n;

/** Stands for a value that only the user's code could tell. */
const UNKNOWN = Object.freeze(new (class getter {})());

const getterOf = (owner, name) => Object.getOwnPropertyDescriptor(owner, name).get;
/** A test for each kind of value that has a size, and the built-in getter of that size. */
const SIZES = [
  [types.isMap, getterOf(Map.prototype, 'size')],
  [types.isSet, getterOf(Set.prototype, 'size')],
  [types.isTypedArray, getterOf(Object.getPrototypeOf(Uint8Array.prototype), 'length')],
];

/**
 * Node gives `process` and `Buffer` through getters, and the driver gives `require` and imports.
 */
const harmlessGetters = new WeakSet(SIZES.map(([, getter]) => getter));

/** @param {object} owner @param {PropertyKey[]} [names] */
function trustGetters(owner, names = Reflect.ownKeys(owner)) {
  for (const name of names) {
    // Asking for the descriptor would make Node load the module behind a lazy global.
    const getter = Object.prototype.__lookupGetter__.call(owner, name);
    if (getter) harmlessGetters.add(getter);
  }
}

const isObject = (value) => Object(value) === value;

/** The value and its prototypes, up to a Proxy. @param {unknown} value @returns {object[]} */
function chainOf(value) {
  const chain = [];
  let link = value == null || value === UNKNOWN ? null : Object(value);
  for (; link && !types.isProxy(link); link = Object.getPrototypeOf(link)) chain.push(link);
  return chain;
}

/** @param {unknown} owner @param {string} name @returns {PropertyDescriptor | undefined} */
function descriptorOf(owner, name) {
  const holder = chainOf(owner).find((link) => Object.hasOwn(link, name));
  return holder && Object.getOwnPropertyDescriptor(holder, name);
}

/** @param {unknown} owner @param {string} name */
function property(owner, name) {
  if (types.isProxy(owner)) return UNKNOWN;
  const { get, value } = descriptorOf(owner, name) ?? {};
  if (!get) return value;
  return harmlessGetters.has(get) ? Reflect.apply(get, owner, []) : UNKNOWN;
}

/** @param {string} name @param {string[]} [lexical] The result of lexicalNames(). */
function variable(name, lexical = lexicalNames()) {
  if (lexical.includes(name)) return runInThisContext(name);
  if (!descriptorOf(global, name)) throw `${name} is not defined`;
  return property(global, name);
}

/** @param {string} chain Such as `a.b?.c[0]['d']`. */
function resolve(chain) {
  const steps = chain.matchAll(/\[(["']?)(.*?)\1\]|[^\s?.[]+/g);
  const [first, ...rest] = Array.from(steps, ([name, , key]) => key ?? name);
  return rest.reduce((owner, name) => {
    if (owner === UNKNOWN || types.isProxy(owner)) throw `only running code could tell ${chain}`;
    if (!descriptorOf(owner, name)) throw `${chain} is not defined`;
    return property(owner, name);
  }, variable(first));
}

/** Undefined for a name that is not defined, or whose declaration has failed. */
function attempt(look) {
  try {
    return look();
  } catch {
    return undefined;
  }
}

const sourceOf = (callable) => Reflect.apply(Function.prototype.toString, callable, []);

/** @param {unknown} value @returns {string} */
function typeOf(value) {
  if (types.isProxy(value)) return 'Proxy';
  if (typeof value === 'function') return /^class\b/.test(sourceOf(value)) ? 'class' : 'function';
  if (!isObject(value)) return value === null ? 'null' : typeof value;
  if (types.isModuleNamespaceObject(value)) return 'module';
  const name = property(property(Object.getPrototypeOf(value), 'constructor'), 'name');
  return typeof name === 'string' && name ? name : 'Object';
}

const isArray = (value) => !types.isProxy(value) && Array.isArray(value);

/** A plain object has none, because counting its keys takes long if it is huge. */
function sizeOf(value) {
  if (isArray(value)) return value.length;
  const [, getter] = SIZES.find(([isKind]) => isKind(value)) ?? [];
  return getter && Reflect.apply(getter, value, []);
}

/** Whether it is an object that is nothing but its properties. */
function isRecord(value) {
  const isSpecial = [types.isProxy, types.isDate, types.isRegExp, types.isPromise].some((is) =>
    is(value),
  );
  return (
    typeof value === 'object' &&
    value !== null &&
    value !== UNKNOWN &&
    !isSpecial &&
    sizeOf(value) === undefined
  );
}

const isRow = (value) => isArray(value) || types.isTypedArray(value);

/** Whether it is a list of records or of rows, to judge by its ends. */
function isTable(value) {
  if (!isArray(value)) return false;
  return [0, value.length - 1]
    .map((at) => property(value, at))
    .every((it) => isRecord(it) || isRow(it));
}

/** "406 × 9", "1000", or "" for a value that has no size. */
function shapeOf(value) {
  if (!isTable(value)) return String(sizeOf(value) ?? '');
  return `${value.length} × ${sizeOf(value[0]) ?? Object.keys(value[0]).length}`;
}

/** A short and plain value as Node shows it. @returns {string | undefined} */
function literal(value, isNested = false) {
  if (typeof value === 'string' && value.length > SHORT_TEXT) {
    return literal([...value.slice(0, SHORT_TEXT)].slice(0, -1).join('')).replace(/.$/, '…$&');
  }
  if (typeof value === 'bigint' && (value > SHORT_BIGINT || value < -SHORT_BIGINT))
    return undefined;
  if (!isObject(value)) return inspect(value, { colors: false, breakLength: Infinity });
  if (types.isDate(value))
    return new Date(Date.prototype.getTime.call(value)).toJSON() ?? 'Invalid Date';
  if (types.isRegExp(value)) {
    const [source, flags] = ['source', 'flags'].map((name) => new RegExp(value)[name]);
    return source.length > SHORT_TEXT ? undefined : `/${source}/${flags}`;
  }
  if (isNested || !isArray(value) || value.length > SHORT_LIST) return undefined;
  const words = Array.from({ length: value.length }, (_, at) => literal(property(value, at), true));
  const text = words.length > 0 ? `[ ${words.join(', ')} ]` : '[]';
  return words.includes(undefined) || text.length > SHORT_TEXT ? undefined : text;
}

const typeAndShape = (value) => `${typeOf(value)} ${shapeOf(value)}`.trim();

module.exports = {
  attempt,
  chainOf,
  isRecord,
  isRow,
  isTable,
  literal,
  property,
  resolve,
  shapeOf,
  sizeOf,
  sourceOf,
  trustGetters,
  typeAndShape,
  typeOf,
  variable,
};
