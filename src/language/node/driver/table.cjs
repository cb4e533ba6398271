// A list of records or of rows, a Map or an object, kept for the table window.
'use strict';
const { Array, Buffer, Math, Object, Set } = globalThis;
const { inspect, types } = require('util');
const { isRecord, isRow, literal, property, typeOf } = require('./values.cjs');

const RECORD_LENGTH = 1 << 16;
/** So many rows tell the columns' types. */
const SAMPLE = 100;
const SPECIAL = /[%,;\x00-\x1f]/g;
const ON_ONE_LINE = {
  breakLength: Infinity,
  compact: true,
  colors: false,
  depth: 8,
  maxArrayLength: null,
  maxStringLength: null,
};

const escape = (character) =>
  `%${character.charCodeAt(0).toString(16).padStart(2, '0').toUpperCase()}`;
const textCell = (text) => `'${text.replace(SPECIAL, escape)}`;

/** @param {unknown} value @returns {string} In the row format. */
function cellOf(value) {
  switch (typeof value) {
    case 'string':
      return textCell(value);
    case 'number':
      return Object.is(value, -0) ? '#-0' : `#${value}`.replace('Infinity', 'Inf');
    case 'bigint':
      return `#${value}`;
    case 'boolean':
      return `?${value}`;
    default:
      if (value == null) return '~';
      if (types.isUint8Array(value)) return `x${Buffer.from(value).toString('hex')}`;
      return textCell(types.isDate(value) ? literal(value) : inspect(value, ON_ONE_LINE));
  }
}

/** A row that is a single value has the key "value". @param {unknown} row @returns {object} */
const fieldsOf = (row) =>
  isRecord(row) || isRow(row) || types.isProxy(row) ? row : { value: row };

/**
 * @param {unknown} value
 * @returns {unknown[]} A copy of the list, which later sends cannot change.
 */
function rowsOf(value) {
  const pair = ([key, item]) => ({ key, value: item });
  if (types.isMap(value)) return Array.from(value, pair);
  if (isRecord(value)) return Object.entries(value).map(pair);
  if (Array.isArray(value) || isRow(value) || types.isSet(value)) return Array.from(value);
  throw `a value of type ${typeOf(value)} is not an array, a Map, a Set or an object`;
}

class Table {
  /** @param {unknown} value */
  constructor(value) {
    this.rows = rowsOf(value);
    // Of all rows, so that no value is left out.
    const keys = new Set();
    for (const row of this.rows) for (const key of Object.keys(fieldsOf(row))) keys.add(key);
    this.keys = keys.size > 0 ? [...keys] : ['value'];
  }

  /** @param {unknown} row @param {function(object, string): unknown} read */
  valuesOf(row, read = (fields, key) => fields[key]) {
    const fields = fieldsOf(row);
    return this.keys.map((key) => (Object.hasOwn(fields, key) ? read(fields, key) : undefined));
  }

  /** It runs no getter. @returns {{name: string, type: string}[]} */
  columns() {
    const sample = this.rows.slice(0, SAMPLE).map((row) => this.valuesOf(row, property));
    return this.keys.map((name, at) => {
      const values = sample.map((values) => values[at]).filter((value) => value != null);
      return { name, type: [...new Set(values.map(typeOf))].join(' | ') };
    });
  }

  /** @param {number} first @param {number} count @param {function(string): void} write */
  write(first, count, write) {
    let text = '';
    for (const row of this.rows.slice(first, first + count)) {
      text += `${this.valuesOf(row).map(cellOf).join(',')};`;
      if (text.length < RECORD_LENGTH) continue;
      write(text);
      text = '';
    }
    if (text) write(text);
  }
}

/** The columns of a table's first rows, for which no code runs. @param {unknown[]} list */
function columnsOf(list) {
  const sample = Array.from({ length: Math.min(list.length, SAMPLE) }, (_, at) =>
    property(list, at),
  );
  return new Table(sample.filter((row) => !types.isProxy(row))).columns();
}

module.exports = { Table, columnsOf };
