/**
 * Starts a bundled command. Parsing a bundle takes longer than running a small program, so the build leaves V8's
 * compiled form beside it. V8 refuses a cache from another version of itself, and then parses after all.
 */
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { Script } from "node:vm";

/** The build sets this for one typical run, after which the cache holds the functions that the run has used. */
const WRITE_CACHE = "PROTOS_BUILD_CACHE";

export function launch(bundle: string): void {
  const cache = `${bundle}.cache`;
  const cachedData = existsSync(cache) ? readFileSync(cache) : undefined;
  const script = new Script(readFileSync(bundle, "utf8"), { filename: bundle, cachedData });
  if (process.env[WRITE_CACHE]) process.on("exit", () => writeFileSync(cache, script.createCachedData()));
  script.runInThisContext()(require);
}
