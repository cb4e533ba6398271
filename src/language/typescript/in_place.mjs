// The unsaved text is a file in a temporary folder. This makes node load it under the name of the
// buffer's file, so that its imports, import.meta, __dirname and errors are those of that file.
// For an ES module this is imported first; for CommonJS it is the program.

import { readFileSync, realpathSync } from "node:fs";
import Module from "node:module";
import { dirname } from "node:path";
import { pathToFileURL } from "node:url";

const { NEOPIPE_SOURCE: given, NEOPIPE_PLACE: place, NEOPIPE_TMPDIR: temporary } = process.env;
const source = realpathSync(given);
const [sourceUrl, placeUrl] = [source, place].map((path) => pathToFileURL(path).href);

/** tsx names the file that it has compiled in a source map, at the end of the code. */
function withPlaceInMap(code) {
  return String(code).replace(/(?<=\/\/# sourceMappingURL=data:.*base64,)\S+\s*$/, (encoded) => {
    const map = JSON.parse(Buffer.from(encoded, "base64"));
    Object.assign(map, { sources: [placeUrl], sourcesContent: [readFileSync(source, "utf8")] });
    return Buffer.from(JSON.stringify(map)).toString("base64");
  });
}

/** For syntax errors. tsx calls the file a .ts, and the frames are only the loader's. */
function throwWithPlace(error) {
  for (const name of [sourceUrl, source, source.replace(/[cm]ts$/, "ts")]) {
    error.stack = error.stack.replaceAll(name, () => place);
    error.message = error.message.replaceAll(name, () => place);
  }
  error.stack = error.stack.replace(/\n +at .*/g, "");
  throw error;
}

/** Node's hooks are synchronous in new versions, and give promises in old ones. */
function after(action, onResult) {
  try {
    const result = action();
    return result.then ? result.then(onResult, throwWithPlace) : onResult(result);
  } catch (error) {
    throwWithPlace(error);
  }
}

export function resolve(specifier, context, next) {
  if (![source, sourceUrl, place, placeUrl].includes(specifier)) {
    return next(specifier, context);
  }
  return after(() => next(sourceUrl, context), (found) => ({ ...found, url: placeUrl }));
}

export function load(url, context, next) {
  if (url !== placeUrl) {
    return next(url, context);
  }
  return after(
    () => next(sourceUrl, { ...context, format: context.format ?? "module" }),
    (loaded) => ({ format: loaded.format, source: withPlaceInMap(loaded.source) }),
  );
}

/** Each version of node treats hooks for CommonJS differently, so this uses none. */
function loadCommonJs() {
  const main = new Module(".");
  const path = dirname(place);
  let compiled;
  main._compile = (code, _, format) => (compiled = { code: withPlaceInMap(code), format });
  try {
    main.load(source);
  } catch (error) {
    throwWithPlace(error);
  }
  process.mainModule = Object.assign(main, { filename: place, path });
  main.paths = Module._nodeModulePaths(path);
  Module.prototype._compile.call(main, compiled.code, place, compiled.format);
}

// An old node runs hooks in a thread of their own, which loads this file once more.
if (!import.meta.url.endsWith("?hooks")) {
  if (process.argv[1]?.startsWith(dirname(dirname(given)))) {
    process.argv[1] = place;
  }
  // By now tsx has chosen the folder for its cache.
  process.env.TMPDIR = temporary;
  if (source.endsWith(".cts")) {
    loadCommonJs();
  } else if (Module.registerHooks) {
    Module.registerHooks({ resolve, load });
  } else {
    // The hooks that are registered last come first. Node 18 does not wait for tsx's import.
    const first = process.execArgv[process.execArgv.indexOf("--import") + 1];
    await (first.endsWith("in_place.mjs") ? null : import(first));
    Module.register(`${import.meta.url}?hooks`);
  }
}
