// Runs sends through mongosh's own evaluator, as if they were pasted into it:
// one statement after another, each with its value shown.
'use strict';
const { createRequire } = require('module');
const path = require('path');
const vm = require('vm');
const { Link } = require('./link.cjs');
const { split } = require('./split.cjs');

/** @typedef {import('./link.cjs').Job & {isWaiting?: boolean}} Job */

class Shell {
  /** @param {object} state mongosh's ShellInstanceState. */
  constructor(state) {
    this.state = state;
    this.repl = state.evaluationListener;
    this.rewriter = this.repl.runtimeState().shellEvaluator.asyncWriter;
    /** The buffers that code has come from. */
    this.names = new Set();
    // mongosh rewrites code so that it needs no await, and would move its lines.
    const { step } = this.rewriter;
    this.rewriter.step = (tree, code, plugins, options) =>
      step.call(this.rewriter, tree, code, plugins, { ...options, retainLines: true });
    // load() would otherwise take SIGINT into its own hands, and then drop it.
    this.repl.loadExternalCode = (code, name) => this.evaluate(code, name, 1, {});
    process.removeAllListeners('SIGINT');
    process.on('uncaughtException', (error) => this.link.output.write(this.describe(error)));
    this.link = new Link({
      run: (job) => this.run(job),
      stopped: (job) => {
        if (job.isWaiting) this.ready = this.ready.then(() => this.interrupt());
      },
      quit: () => this.repl.onExit(0),
    });
    /** Settled once the next send may start. */
    this.ready = this.configure().catch((error) => this.link.output.write(this.describe(error)));
  }

  /** What mongosh would do between its --eval and its first prompt. */
  async configure() {
    const { fileNames = [], norc } = this.repl.shellCliOptions;
    for (const name of fileNames) await this.repl.loadExternalFile(name);
    if (norc) return;
    for (const plugin of this.state.plugins) await plugin.loadAllSnippets?.();
    await this.repl.ioProvider.loadRcFiles();
  }

  /** As CTRL-C in mongosh: ends the operations on the server, by connecting anew. */
  async interrupt() {
    await this.state.onInterruptExecution();
    await new Promise(setImmediate);
    const isConnected = await this.state.onResumeExecution();
    if (!isConnected) this.show('mongosh could not connect again; use :NeoPipeRestart');
  }

  /**
   * @param {string} code
   * @param {string} filename
   * @param {number} line
   * @param {Job} job
   * @returns {Promise<unknown>}
   */
  evaluate(code, filename, line, job) {
    this.names.add(filename);
    const execute = (rewritten, context) => {
      job.isWaiting = false;
      return vm.runInContext(rewritten, context, {
        filename,
        lineOffset: line - 1,
        displayErrors: false,
      });
    };
    const result = this.repl.eval(execute, code, this.state.context, filename);
    job.isWaiting = true;
    return result;
  }

  /** @param {string} name */
  enter(name) {
    const file = path.isAbsolute(name) ? name : path.resolve('unnamed');
    Object.assign(this.state.context, {
      __filename: file,
      __dirname: path.dirname(file),
      require: createRequire(file),
    });
  }

  /** @param {Job} job */
  async run(job) {
    let line = job.line;
    try {
      await this.ready;
      this.enter(job.name);
      const pieces = split(job.code, (word) =>
        Boolean(this.state.shellApi[word]?.isDirectShellCommand),
      );
      // Nothing runs of a send that has a syntax error. Its message counts lines.
      const last = pieces.at(-1);
      if (last?.isDoubtful) this.rewriter.process('\n'.repeat((line += last.line) - 1) + last.code);
      for (const piece of pieces) {
        if (job.abandoned || this.link.output.isStopped(job.id)) return;
        line = job.line + piece.line;
        const value = await this.evaluate(piece.code, job.name, line, job);
        if (job.abandoned) return;
        if (value !== undefined && !piece.isHoisted) this.show(this.repl.writer(value));
      }
      this.link.end(job, 0);
    } catch (error) {
      if (job.abandoned) return;
      this.link.output.write(
        this.describe(error, `${job.name}:${this.lineOfSyntaxError(error, job, line)}`),
      );
      this.link.end(job, 1);
    }
  }

  /** @param {Error} error @param {Job} job @param {number} line Of the statement. */
  lineOfSyntaxError(error, job, line) {
    if (error?.code !== 'BABEL_PARSE_ERROR' || error.loc.line < line) return line;
    return Math.min(error.loc.line, job.line + job.code.trimEnd().split('\n').length - 1);
  }

  /** @param {string} text */
  show(text) {
    if (text !== '') this.link.output.write(`${text}\n`);
  }

  /**
   * mongosh's message, and then the places in sent code. Columns are left out,
   * because the rewriting moves them.
   * @param {unknown} error @param {string} [statement] The place of the one that failed.
   */
  describe(error, statement) {
    const frames = String(error?.stack)
      .split('\n')
      .map((frame) => /^\s+at (?:.*? \((?=.*\)$))?(.*):(\d+):\d+\)?$/.exec(frame));
    const places = frames
      .filter((frame) => frame && this.names.has(frame[1]))
      .map(([, name, line]) => `${name}:${line}`);
    const lines = [...new Set(statement ? [...places, statement] : places)].map(
      (place) => `    at ${place}\n`,
    );
    return `${this.repl.writer(error).replaceAll('\r', '').trimEnd()}\n${lines.join('')}`;
  }
}

/**
 * Called by --eval.
 * @param {object} state
 * @returns {Promise<never>} One that mongosh awaits for ever.
 */
function serve(state) {
  // Not before --eval has returned, for mongosh handles SIGINT until then.
  const failure = new Promise(setImmediate)
    .then(() => new Shell(state))
    .then(() => new Promise(() => {}));
  return Object.assign(failure, { [Symbol.for('@@mongosh.syntheticPromise')]: true });
}

module.exports = { serve };
