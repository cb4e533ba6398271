// What a send came to, in a few words for its mark: `n = 406`, or `Array 8 × 5`.
'use strict';
const { parse } = require('./rewrite.cjs');
const { attempt, isTable, literal, sizeOf, typeAndShape, variable } = require('./values.cjs');

/** Node shows a longer list on several lines. */
const ONE_LINE_ITEMS = 6;

/**
 * The plain names that a statement, or a part of one, assigns to.
 * @param {?object} node
 * @returns {string[]}
 */
function assigned(node) {
  switch (node?.type) {
    case 'ExportNamedDeclaration':
      return assigned(node.declaration);
    case 'ExpressionStatement':
      return assigned(node.expression);
    case 'SequenceExpression':
      return node.expressions.flatMap(assigned);
    case 'VariableDeclaration':
      return node.declarations.flatMap(assigned);
    case 'VariableDeclarator':
      return node.init ? targets(node.id) : [];
    case 'AssignmentExpression':
      return [...targets(node.left), ...assigned(node.right)];
    default:
      return [];
  }
}

/** @param {?object} pattern @returns {string[]} */
function targets(pattern) {
  switch (pattern?.type) {
    case 'Identifier':
      return [pattern.name];
    case 'ArrayPattern':
      return pattern.elements.flatMap(targets);
    case 'ObjectPattern':
      return pattern.properties.flatMap(targets);
    case 'Property':
      return targets(pattern.value);
    case 'AssignmentPattern':
      return targets(pattern.left);
    case 'RestElement':
      return targets(pattern.argument);
    default:
      return [];
  }
}

/** @param {string} name */
function ofVariable(name) {
  // An assignment to a sealed global object makes no variable.
  const value = attempt(() => variable(name));
  const text = literal(value);
  return text ? `${name} = ${text}` : `${name}: ${typeAndShape(value)}`;
}

/** Empty if the send's last line says it as well. @param {string} code @param {unknown} value */
function summarise(code, value) {
  const names = code.includes('=') ? assigned(parse(code)?.body?.at(-1)) : [];
  if (names.length > 0) return names.map(ofVariable).join(', ');
  return isTable(value) || sizeOf(value) > ONE_LINE_ITEMS ? typeAndShape(value) : '';
}

module.exports = { summarise };
