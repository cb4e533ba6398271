// Completes names, properties, keys in brackets, and the options that a function takes.
'use strict';
const { Map, Object, RegExp, globalThis: global } = globalThis;
const { types } = require('util');
const { acorn } = require('./binding.cjs');
const { lexicalNames } = require('./evaluate.cjs');
const { parametersOf } = require('./functions.cjs');
const { attempt, chainOf, isRow, resolve, sizeOf, typeOf, variable } = require('./values.cjs');

const MOST_ITEMS = 1000;
const NAME = '[\\p{ID_Start}_$][\\p{ID_Continue}$]*';
const INDEX = `\\[(?:\\d+|'[^'\\\\\\n]*'|"[^"\\\\\\n]*")\\]`;
const CHAIN = `(?<![\\p{ID_Continue}$]|[^.]\\.)${NAME}(?:\\s*\\??\\.${NAME}|${INDEX})*`;
const pattern = (text) => new RegExp(text, 'u');
const WHOLE_NAME = pattern(`^${NAME}$`);
const PREFIX = /(?<![\p{ID_Continue}$])[\p{ID_Continue}$]*$/u;
const KEY = pattern(
  `(${CHAIN})(?:(?:\\?\\.)?\\[|(\\.(?:get|has|set|delete)\\())\\s*(["'])([^"'\\n]*)$`,
);
const DOT = /(?<!\.\.)\??\.\s*$/;
const OWNER = pattern(`(${CHAIN})\\s*$`);
const OPTION = pattern(`(${CHAIN})\\(([^(){}]*)\\{(?:[^{}]*,)?\\s*$`);
const KEYWORDS = ['async', 'await', 'false', 'let', 'null', 'true', 'yield'];
/** What the driver has put among the globals. */
const OURS = /^\$(mport|awaited|neopipe\w+)$/;

/** @typedef {{word: string, kind: string, detail?: string}} Item */

/**
 * @param {string} word
 * @param {PropertyDescriptor} descriptor
 * @param {string} kind
 * @returns {Item}
 */
function itemOf(word, { get, value }, kind) {
  const type = get ? undefined : typeOf(value);
  return ['function', 'class', 'module'].includes(type)
    ? { word, kind: type }
    : { word, kind, detail: type };
}

/** A long list's indices could be millions, and are no names. @param {object} link */
function ownNames(link) {
  const isLong =
    (types.isStringObject(link) ? link.length : isRow(link) && sizeOf(link)) > MOST_ITEMS;
  return isLong ? ['length'] : Object.getOwnPropertyNames(link);
}

/** @param {object[]} chain @param {function(string): boolean} isWanted @param {string} kind */
function propertyItems(chain, isWanted, kind) {
  return chain.flatMap((link) =>
    ownNames(link)
      .filter(isWanted)
      .slice(0, MOST_ITEMS)
      .map((name) =>
        itemOf(name, Object.getOwnPropertyDescriptor(link, name) ?? { value: 0 }, kind),
      ),
  );
}

/** @param {RegExpExecArray} found A match of KEY. @returns {Item[]} */
function keyItems([, chain, isCall, quote, prefix]) {
  const owner = resolve(chain);
  const isWanted = (key) => typeof key === 'string' && key.startsWith(prefix);
  const items = [];
  if (!isCall) {
    items.push(...propertyItems(chainOf(owner).slice(0, 1), isWanted, 'key'));
  } else if (types.isMap(owner)) {
    for (const key of Map.prototype.keys.call(owner)) {
      if (isWanted(key) && items.push({ word: key, kind: 'key' }) === MOST_ITEMS) break;
    }
  }
  const special = new RegExp(`[\\\\${quote}]`, 'g');
  return items.map((item) => ({ ...item, word: item.word.replace(special, '\\$&') }));
}

/** The value that ends the text: a chain of names, or a literal. @param {string} text */
function valueAtEnd(text) {
  if (/["'`]\s*$/.test(text)) return '';
  if (/(?<![\w$\])])\[[^[\]]*\]\s*$/.test(text)) return [];
  const chain = OWNER.exec(text)?.[1];
  return chain && resolve(chain);
}

/** In `f(1, { al`, the names that this parameter of `f` takes apart. @param {string} before */
function optionNames(before) {
  const [, chain, earlier] = OPTION.exec(before) ?? [];
  const called = chain && attempt(() => resolve(chain));
  if (typeof called !== 'function') return [];
  const parameter = parametersOf(called)?.nodes[earlier.split(',').length - 1];
  return ((parameter?.left ?? parameter)?.properties ?? []).flatMap(({ key }) => key?.name ?? []);
}

/** @param {string} before @param {string} prefix @returns {Item[]} */
function wordItems(before, prefix) {
  const isWanted = (name) =>
    name.startsWith(prefix) &&
    WHOLE_NAME.test(name) &&
    !OURS.test(name) &&
    (prefix !== '' || !name.startsWith('__'));
  if (DOT.test(before)) {
    return propertyItems(chainOf(valueAtEnd(before.replace(DOT, ''))), isWanted, 'attribute');
  }
  const lexical = lexicalNames();
  const keywords = [...Object.keys(acorn().keywordTypes), ...KEYWORDS];
  return [
    ...optionNames(before)
      .filter(isWanted)
      .map((name) => ({ word: `${name}: `, kind: 'argument' })),
    ...lexical
      .filter(isWanted)
      .map((name) => itemOf(name, { value: attempt(() => variable(name, lexical)) }, 'variable')),
    ...propertyItems([global], isWanted, 'variable'),
    ...keywords.filter(isWanted).map((word) => ({ word, kind: 'keyword' })),
  ];
}

/** @param {string} text The code before the cursor. @returns {{prefix: string, items: Item[]}} */
function complete(text) {
  const key = KEY.exec(text);
  const prefix = key ? key[4] : PREFIX.exec(text)[0];
  const before = text.slice(0, text.length - prefix.length);
  const found = attempt(() => (key ? keyItems(key) : wordItems(before, prefix))) ?? [];
  const byWord = new Map();
  for (const item of found) if (!byWord.has(item.word)) byWord.set(item.word, item);
  return { prefix, items: [...byWord.values()].slice(0, MOST_ITEMS) };
}

module.exports = { OURS, complete };
