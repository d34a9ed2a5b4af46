/**
 * Loads the bundles of a command. Parsing a bundle takes longer than running a small program, so the build leaves
 * V8's compiled form beside it. V8 refuses a cache from another version of itself, and then parses after all.
 */
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { Script } from "node:vm";

/** The build sets this for a few typical runs, after which each cache holds the functions that they have used. */
const WRITE_CACHE = "PROTOS_BUILD_CACHE";

const loaded = new Map<string, unknown>();

/** Like `require`, and a name that ends in `.bundle.js` is a bundle beside this file. */
export function load(name: string): unknown {
  if (!name.endsWith(".bundle.js")) return require(name);
  if (!loaded.has(name)) loaded.set(name, runBundle(`${__dirname}/${name}`));
  return loaded.get(name);
}

function runBundle(file: string): unknown {
  const cache = `${file}.cache`;
  const cachedData = existsSync(cache) ? readFileSync(cache) : undefined;
  // The build sees to it that a bundle is ASCII, which is read much sooner this way.
  const script = new Script(readFileSync(file).toString("latin1"), { filename: file, cachedData });
  if (process.env[WRITE_CACHE]) process.on("exit", () => writeFileSync(cache, script.createCachedData()));
  const module = { exports: {} };
  script.runInThisContext()(load, module, `${__dirname}/stdlib`, (specifier: string) => import(specifier));
  return module.exports;
}
