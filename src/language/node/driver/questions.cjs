// Answers the editor's questions. Only an expression that the user typed runs the user's code.
'use strict';
const { JSON, Map, Number, Object, Set, String, globalThis: global } = globalThis;
const { OURS, complete } = require('./completion.cjs');
const { evaluate, lexicalNames } = require('./evaluate.cjs');
const { describeFunction, signatureOf } = require('./functions.cjs');
const { Table, columnsOf } = require('./table.cjs');
const values = require('./values.cjs');

const SHOWN_KEYS = 200;

/** @type {Map<number, Table>} */
const tables = new Map();
/** The globals that were there before the first send. */
let givenNames;

function install() {
  givenNames = new Set(Object.getOwnPropertyNames(global));
  values.trustGetters(global);
  values.trustGetters(global.process);
}

/** @param {unknown} value */
function shortValue(value) {
  if (['function', 'class'].includes(values.typeOf(value))) return signatureOf(value);
  return values.literal(value) ?? values.shapeOf(value);
}

/** @param {unknown} value */
function describe(value) {
  const type = values.typeOf(value);
  if (['function', 'class'].includes(type)) return { type, ...describeFunction(value) };
  const facts = { type, value: shortValue(value) };
  if (values.isTable(value)) return { ...facts, columns: columnsOf(value) };
  if (!values.isRecord(value)) return facts;
  const keys = Object.keys(value);
  const lines = keys.slice(0, SHOWN_KEYS).map((key) => {
    const item = values.property(value, key);
    return `${key}: ${values.literal(item) ?? values.typeAndShape(item)}`;
  });
  if (keys.length > SHOWN_KEYS) lines.push('…');
  return {
    type,
    value: `${keys.length} ${keys.length === 1 ? 'key' : 'keys'}`,
    doc: lines.join('\n'),
  };
}

function variables() {
  const lexical = lexicalNames();
  const added = Object.getOwnPropertyNames(global).filter((name) => !givenNames.has(name));
  const names = [...new Set([...lexical, ...added])].filter((name) => !OURS.test(name)).sort();
  // A name whose declaration has failed has no value.
  return names.flatMap(
    (name) =>
      values.attempt(() => {
        const value = values.variable(name, lexical);
        return {
          name,
          type: values.typeOf(value),
          value: shortValue(value),
          is_table: values.isTable(value),
        };
      }) ?? [],
  );
}

/** @param {number} id @param {unknown} value */
function openTable(id, value) {
  const table = new Table(value);
  tables.set(id, table);
  return { columns: table.columns(), count: table.rows.length };
}

/**
 * A lone surrogate would make it invalid for the backend, so it becomes U+FFFD.
 * @param {object} answer
 */
function jsonOf(answer) {
  const mend = (_, item) =>
    typeof item === 'string' ? item.replace(/\p{Surrogate}/gu, '\ufffd') : item;
  return JSON.stringify(answer, mend);
}

/** @param {unknown} error */
function reasonOf(error) {
  if (typeof error === 'string') return error;
  const message = values.attempt(() =>
    values.isRecord(error) ? `${error.name}: ${error.message}` : String(error),
  );
  return (message ?? 'the expression has thrown').split('\n')[0];
}

/**
 * @param {string} question A line with a verb and numbers, and then text.
 * @param {function(string): void} tell Prints a record.
 * @param {function(number): void} done Takes the job's status.
 */
function answer(question, tell, done) {
  const [, verbLine, text] = /^(.*)\n([^]*?)\n?$/.exec(question);
  const [verb, ...words] = verbLine.split(' ');
  const [id, first, count] = words.map(Number);
  const verbs = {
    complete: () => complete(text),
    inspect: () => describe(values.resolve(text)),
    evaluate: describe,
    variables: () => ({ variables: variables() }),
    table: (value) => openTable(id, value),
    rows: () => tables.get(id).write(first, count, (rows) => tell(`rows ${rows}`)),
    forget: () => void tables.delete(id),
  };
  const reply = ({ value, isThrown }) => {
    try {
      if (isThrown) throw value;
      tell(`answer ${jsonOf(verbs[verb](value) ?? {})}`);
      done(0);
    } catch (error) {
      tell(`fail ${reasonOf(error).replace(/\s+/g, ' ')}`);
      done(1);
    }
  };
  if (verb !== 'evaluate' && verb !== 'table') return reply({});
  // In parentheses it can declare nothing.
  return evaluate(`(${text.replace(/;\s*$/, '')}\n)`, { url: '<expression>', line: 1 }, reply);
}

module.exports = { answer, install };
