// Makes the text of a module into console code, with every line in its place.
'use strict';
const { Boolean, Object } = globalThis;
const vm = require('vm');
const { acorn } = require('./binding.cjs');

/** As long as the keyword that it stands for, so that columns stay too. */
const IMPORT = '$mport';
const AWAIT_GUARD = '$awaited';
const OPTIONS = {
  ecmaVersion: 'latest',
  allowAwaitOutsideFunction: true,
  allowImportExportEverywhere: true,
  allowHashBang: true,
  checkPrivateFields: false,
};

/**
 * @typedef {object} Import
 * @property {string} specifier
 * @property {Object<string, string>} attributes
 * @property {{local: string, imported: ?string}[]} names Null imports the namespace.
 * @property {[number, number]} at A line and a column, from 0.
 */

let parser;

/** Null leaves the code as it is, and its faults for V8 to report. @param {string} code */
function parse(code) {
  try {
    parser ??= class extends acorn().Parser {
      // The name may come from an earlier send.
      checkLocalExport() {}
    };
    return parser.parse(code, OPTIONS);
  } catch (error) {
    // V8 would stumble at the first import, and not at the fault.
    return error.loc && /^\s*(import|export)\b/m.test(code) ? { fault: error } : null;
  }
}

/** Console code reads `{a: 1}` as a block, and Node's REPL as an object. @param {string} code */
function isObjectLiteral(code) {
  if (!code.trimStart().startsWith('{') || !code.trimEnd().endsWith('}')) return false;
  try {
    return Boolean(new vm.Script(`async () => (${code})`));
  } catch {
    return false;
  }
}

const nameOf = (node) => node.name ?? node.value;

/** @param {string} code @param {object} node A statement with a `from`. @returns {Import} */
function importOf(code, node) {
  const attributes = Object.fromEntries(
    (node.attributes ?? []).map(({ key, value }) => [nameOf(key), value.value]),
  );
  const names = (node.type === 'ImportDeclaration' ? node.specifiers : []).map(
    ({ type, local, imported }) => ({
      local: local.name,
      imported:
        { ImportDefaultSpecifier: 'default', ImportSpecifier: imported && nameOf(imported) }[
          type
        ] ?? null,
    }),
  );
  const before = code.slice(0, node.start).split('\n');
  return {
    specifier: node.source.value,
    attributes,
    names,
    at: [before.length - 1, before.at(-1).length],
  };
}

/** Calls `edit(start, end, text)` for each expression that must change. */
function editExpressions(node, edit, isTopLevel) {
  if (
    node.type === 'ImportExpression' ||
    (node.type === 'MetaProperty' && node.meta.name === 'import')
  ) {
    edit(node.start, node.start + IMPORT.length, IMPORT);
  }
  // The guard goes behind the operand, whose columns then stay.
  const isGuarded = isTopLevel && node.type === 'AwaitExpression';
  const isGuardedLoop = isTopLevel && node.type === 'ForOfStatement' && node.await;
  if (isGuarded) edit(node.start, node.start + 'await'.length, 'await[', true);
  if (isGuardedLoop) edit(node.body.start, node.body.start, `{await ${AWAIT_GUARD}();`);
  for (const child of Object.values(node).flat()) {
    if (typeof child?.type === 'string')
      editExpressions(child, edit, isTopLevel && !node.type.includes('Function'));
  }
  if (isGuarded) edit(node.end, node.end, `].map(${AWAIT_GUARD})[0]`);
  if (isGuardedLoop) edit(node.end, node.end, '}');
}

/** @param {string} code @returns {{code: string, imports: Import[], fault?: SyntaxError}} */
function rewrite(code) {
  if (isObjectLiteral(code)) code = `(${code})`;
  const tree = /\b(import|export|await)\b/.test(code) && parse(code);
  if (!tree || tree.fault) return { code, imports: [], fault: tree?.fault };
  const [edits, imports] = [[], []];
  const edit = (start, end, text, eatsSpace) =>
    edits.push({ start, end: eatsSpace && code[end] === ' ' ? end + 1 : end, text });
  const blank = (start, end, text) =>
    edit(start, end, text + code.slice(start + text.length, end).replace(/./g, ' '));
  for (const node of tree.body) {
    const { declaration } = node;
    if (node.source) imports.push(importOf(code, node));
    if (!/^(Import|Export)/.test(node.type)) {
      editExpressions(node, edit, true);
    } else if (!declaration) {
      blank(node.start, node.end, ';');
    } else if (declaration.type.endsWith('Declaration') && declaration.id !== null) {
      blank(node.start, declaration.start, ';');
      editExpressions(declaration, edit, true);
    } else {
      // Not up to the expression, which may begin after a parenthesis.
      blank(node.start, code.indexOf('default', node.start) + 'default'.length, ';void[');
      editExpressions(declaration, edit, true);
      edit(node.end - (code[node.end - 1] === ';' ? 1 : 0), node.end, '];');
    }
  }
  let [result, at] = ['', 0];
  for (const { start, end, text } of edits.sort((a, b) => a.start - b.start || a.end - b.end)) {
    result += code.slice(at, start) + text;
    at = end;
  }
  return { code: result + code.slice(at), imports };
}

module.exports = { AWAIT_GUARD, IMPORT, parse, rewrite };
