// Cuts a send where mongosh's prompt would evaluate it, except that a chain of
// leading dots stays whole.
'use strict';
const { acorn } = require('./binding.cjs');

/**
 * @typedef {object} Piece
 * @property {string} code
 * @property {number} line Within the send, from 0.
 * @property {boolean} [isHoisted] A function, defined first as in a file.
 * @property {boolean} [isDoubtful] The rest of a send that did not parse.
 */

/** `use shop`, `show dbs` and `it`; but not `use("shop")` or `help = 1`. */
const COMMAND = /(\w+)(?:[ \t]+(?![ \t]*[(=.,]).*?)??(?=[ \t]*;?(?:[ \t]+\/\/.*)?[ \t\r]*$)/my;

/**
 * Yields each statement's extent.
 * @param {string} code
 * @param {function(string): boolean} isCommand
 */
function* statements(code, isCommand) {
  let from = 0;
  try {
    const { Parser, tokTypes } = acorn();
    const parser = new Parser({ ecmaVersion: 'latest', allowHashBang: true }, code);
    // Each statement is evaluated alone, and may declare a name again.
    parser.declareName = () => {};
    parser.nextToken();
    while (parser.type !== tokTypes.eof) {
      COMMAND.lastIndex = from = parser.start;
      const command = COMMAND.exec(code);
      if (command && isCommand(command[1])) {
        yield { start: from, end: COMMAND.lastIndex, isAlone: true };
        parser.pos = from = code.indexOf('\n', from);
        parser.exprAllowed = true;
        parser.nextToken();
      } else {
        const { type, start, end } = parser.parseStatement(null, true, {});
        if (type !== 'EmptyStatement')
          yield { start, end, isFunction: type === 'FunctionDeclaration' };
      }
    }
  } catch {
    yield { start: from, end: code.length, isAlone: true, isDoubtful: true };
  }
}

/** @param {string} code @param {function(string): boolean} isCommand @returns {Piece[]} */
function split(code, isCommand) {
  const groups = [];
  let [line, counted] = [0, 0];
  for (const statement of statements(code, isCommand)) {
    const last = groups.at(-1);
    if (
      last &&
      !last.isAlone &&
      !statement.isAlone &&
      !code.slice(last.end, statement.start).includes('\n')
    ) {
      Object.assign(last, { end: statement.end, isFunction: false });
    } else {
      line += code.slice(counted, statement.start).split('\n').length - 1;
      counted = statement.start;
      groups.push({ ...statement, line });
    }
  }
  const pieces = groups.map(({ start, end, line, isFunction, isDoubtful }) => ({
    code: code.slice(start, end),
    line,
    isHoisted: isFunction && groups.length > 1,
    isDoubtful,
  }));
  return [
    ...pieces.filter((piece) => piece.isHoisted),
    ...pieces.filter((piece) => !piece.isHoisted),
  ];
}

module.exports = { split };
