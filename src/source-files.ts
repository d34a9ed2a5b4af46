/** The compiler's access to the file system. */
import { isUtf8 } from "node:buffer";
import { existsSync, readdirSync, readFileSync, realpathSync, statSync } from "node:fs";
import { dirname, extname, join, parse } from "node:path";
import { Source } from "../compiler/diagnostics/source.ts";
import type { ModuleFiles, ModuleFinder } from "../compiler/modules/load.ts";
import { findPamFile } from "./pam-files.ts";
import { attempt, UsageError } from "./user-error.ts";

const SOURCE_EXTENSIONS = [".ptl", ".pti"];

export function isSourceFile(file: string): boolean {
  return SOURCE_EXTENSIONS.includes(extname(file));
}

export class SourceFiles {
  /** By real path, so that a folder reached by two spellings is one folder. */
  private readonly folders = new Map<string, { shown: string; modules: Map<string, ModuleFiles | undefined> }>();

  constructor(private readonly includes: readonly string[]) {
    for (const folder of includes) requireFolder(folder);
  }

  /** The modules of the given files, and of all source files in the given folders and below. */
  roots(paths: readonly string[]): ModuleFiles[] {
    const files = paths.flatMap((given) => {
      if (attempt(`read ${given}`, () => statSync(given)).isDirectory()) {
        const found = sourcesBelow(given);
        if (found.length === 0) throw new UsageError(`${given} holds no .ptl or .pti file`);
        return found;
      }
      if (!isSourceFile(given)) throw new UsageError(`${given} is no source file: those end in .ptl or .pti`);
      return [given];
    });
    return files.flatMap((file) => this.moduleIn(dirname(file), parse(file).name) ?? []);
  }

  readonly find: ModuleFinder = (name, importer) => {
    for (const folder of [importer, ...this.includes]) {
      const found = this.moduleIn(folder, name);
      if (found) return found;
    }
    return undefined;
  };

  private moduleIn(given: string, name: string): ModuleFiles | undefined {
    const real = attempt(`read ${given}`, () => realpathSync.native(given));
    const folder = this.folders.get(real) ?? { shown: given, modules: new Map() };
    this.folders.set(real, folder);
    if (!folder.modules.has(name)) folder.modules.set(name, readModule(folder.shown, name));
    return folder.modules.get(name);
  }
}

export function requireFolder(folder: string): void {
  if (!attempt(`read ${folder}`, () => statSync(folder)).isDirectory()) throw new UsageError(`${folder} is no folder`);
}

function readModule(folder: string, name: string): ModuleFiles | undefined {
  const [bodySource, interfaceSource] = SOURCE_EXTENSIONS.map((extension) => {
    const file = join(folder, name + extension);
    return existsSync(file)
      ? new Source(
          file,
          attempt(`read ${file}`, () => decode(readFileSync(file))),
        )
      : undefined;
  });
  if (bodySource || interfaceSource) return { name, folder, bodySource, interfaceSource };
  const compiled = findPamFile(folder, name);
  return compiled && { name, folder, compiled };
}

function sourcesBelow(folder: string): string[] {
  const entries = attempt(`read ${folder}`, () => readdirSync(folder, { withFileTypes: true }));
  return entries
    .filter(({ name }) => !name.startsWith(".") && name !== "node_modules")
    .sort((a, b) => (a.name < b.name ? -1 : 1))
    .flatMap((entry) => {
      const file = join(folder, entry.name);
      if (entry.isDirectory()) return sourcesBelow(file);
      return isSourceFile(file) ? [file] : [];
    });
}

/** UTF-16 shows itself by its byte-order mark, or by the zero byte of its first character. What is not UTF-8 is Latin-1. */
function decode(bytes: Buffer): string {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0))
    return new TextDecoder("utf-16le").decode(bytes);
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0))
    return new TextDecoder("utf-16be").decode(bytes);
  return isUtf8(bytes) ? new TextDecoder().decode(bytes) : bytes.toString("latin1");
}
