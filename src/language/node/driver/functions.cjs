// What can be learnt of a function or a class: its parameters, its place and its comment.
'use strict';
const { Object } = globalThis;
const { fileURLToPath } = require('url');
const { definitionOf } = require('./evaluate.cjs');
const { parse } = require('./rewrite.cjs');
const sources = require('./sources.cjs');
const { property, sourceOf } = require('./values.cjs');

/** A block comment, or a run of line comments, at the end of a text. */
const COMMENT = /\/\*(?:(?!\*\/)[^])*\*\/\s*(?![^])|(?:^[ \t]*\/\/.*\n)+(?![^])/m;

/**
 * Undefined for a built-in.
 * @param {Function} callable
 * @returns {{nodes: object[], text: string} | undefined}
 */
function parametersOf(callable) {
  const source = sourceOf(callable);
  // The text of a method is an expression only inside an object.
  for (const code of [`(${source})`, `({${source}})`]) {
    const node = parse(code)?.body?.[0].expression;
    if (!node) continue;
    const constructor = node.body?.body?.find?.(({ kind }) => kind === 'constructor');
    const nodes = ((node.properties?.[0] ?? constructor)?.value ?? node).params;
    if (!nodes) return parametersOf(Object.getPrototypeOf(callable)) ?? { nodes: [], text: '' };
    const words = nodes.map(({ start, end }) => code.slice(start, end).replace(/\s+/g, ' '));
    return { nodes, text: words.join(', ') };
  }
  return undefined;
}

/** @param {Function} callable */
function signatureOf(callable) {
  return `(${parametersOf(callable)?.text ?? (property(callable, 'length') === 0 ? '' : '…')})`;
}

/** @param {string} script @param {number} line From 0. */
function commentAbove(script, line) {
  const above = script
    .split('\n')
    .slice(0, line)
    .slice(-200)
    .map((text) => `${text}\n`)
    .join('');
  const comment = COMMENT.exec(above)?.[0] ?? '';
  return comment
    .replace(/\*\/\s*$/, '')
    .replace(/^[ \t]*(\/\*+|\/\/+|\*) ?/gm, '')
    .trim();
}

/**
 * @param {Function} callable
 * @returns {{signature: string, doc?: string, file?: string, line?: number}}
 */
function describeFunction(callable) {
  const signature = signatureOf(callable);
  const { url, script, line: innerLine } = definitionOf(callable) ?? {};
  if (!url) return { signature };
  // V8 gives the line of a class's constructor.
  const endOfLine = script.split('\n', innerLine + 1).join('\n').length;
  const start = script.lastIndexOf(sourceOf(callable), endOfLine);
  const line = start < 0 ? innerLine : script.slice(0, start).split('\n').length - 1;
  const doc = commentAbove(script, line) || undefined;
  const file = url.startsWith('file:')
    ? fileURLToPath(url)
    : sources.withNames(`${url}:`).slice(0, -1);
  const isOpenable = !file.startsWith('node:') && !file.startsWith(__dirname);
  return isOpenable ? { signature, doc, file, line: line + 1 } : { signature, doc };
}

module.exports = { describeFunction, parametersOf, signatureOf };
