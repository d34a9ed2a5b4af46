import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { RuntimeError } from "../machine/errors.ts";
import type { Library } from "./library.ts";

export async function loadJavaScript(name: string, folder: string): Promise<Library> {
  const file = name.startsWith("node:") ? undefined : resolve(folder, name);
  if (file && !existsSync(file)) throw new Error(`there is no file ${file}`);
  const exported = await importModule(file ? pathToFileURL(file).href : name);
  return ({ symbol }, callbacks) => {
    // Node does not find all names that a CommonJS module exports.
    const holder = symbol in exported ? exported : Object(exported.default);
    const found = Object.hasOwn(holder, symbol) ? holder[symbol] : undefined;
    if (typeof found !== "function") throw new RuntimeError("foreign", `${name} exports no function "${symbol}"`);
    return (...inputs) => found.call(holder, ...inputs, ...callbacks);
  };
}
