// Ends whatever JavaScript the main thread is running, from the I/O thread.
'use strict';
const { Object, globalThis: global, process } = globalThis;
const { binding } = require('./binding.cjs');

const UNWIND = '$neopipeUnwind';

/**
 * A terminated callback stays on the stack of async_hooks. With a hook enabled,
 * as by AsyncLocalStorage before Node 24, Node would abort on finding it there.
 */
function unwindBeforeTermination() {
  Object.defineProperty(global, UNWIND, { value: () => binding('async_wrap').clearAsyncIdStack() });
}

function terminate() {
  if (!process.features.inspector) return;
  const session = new (require('inspector').Session)();
  session.connectToMainThread();
  session.post('Runtime.evaluate', { expression: `${UNWIND}()`, silent: true });
  session.post('Runtime.terminateExecution');
  session.disconnect();
}

module.exports = { terminate, unwindBeforeTermination };
