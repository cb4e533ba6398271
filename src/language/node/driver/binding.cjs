// The two things that the driver takes from Node's insides.
'use strict';
const { process } = globalThis;
const vm = require('vm');

/** `process.binding`, without its warning. @param {string} name @returns {object} */
function binding(name) {
  const { noDeprecation } = process;
  try {
    if (!noDeprecation) process.noDeprecation = true;
    return process.binding(name);
  } finally {
    if (!noDeprecation) process.noDeprecation = noDeprecation;
  }
}

let loaded;

/** Node's own copy of the acorn parser, in a context where no send can redefine a global. */
function acorn() {
  if (!loaded) {
    const context = {};
    vm.runInNewContext(binding('natives')['internal/deps/acorn/acorn/dist/acorn'], context);
    loaded = context.acorn;
  }
  return loaded;
}

module.exports = { acorn, binding };
