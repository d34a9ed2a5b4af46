/** The compiler's access to the file system. */

import type { Dirent } from "node:fs";
import { existsSync, readdirSync, readFileSync, realpathSync, statSync } from "node:fs";
import { dirname, extname, join, parse } from "node:path";
import { Source } from "../compiler/diagnostics/source.ts";
import type { ModuleFiles } from "../compiler/modules/load.ts";
import { decodeText } from "../vm/machine/text-encoding.ts";
import { findLibraryModule, libraryFolder } from "./library-files.ts";
import { findPamFile } from "./pam-files.ts";
import { attempt, UsageError } from "./user-error.ts";

const SOURCE_EXTENSIONS = [".ptl", ".pti"];

export function isSourceFile(file: string): boolean {
  return SOURCE_EXTENSIONS.includes(extname(file));
}

export class SourceFiles {
  /** By real path, so that a folder reached by two spellings is one folder. */
  private readonly folders = new Map<string, { shown: string; modules: Map<string, ModuleFiles | undefined> }>();

  private readonly searched = new Set<string>();

  /** `read` may know newer texts than the disk does. */
  constructor(
    private readonly includes: readonly string[],
    private readonly read: (file: string) => Source | undefined = readSource,
  ) {
    for (const folder of includes) requireFolder(folder);
  }

  /** The modules of the given files, and of all source files in the given folders and below. */
  roots(paths: readonly string[]): ModuleFiles[] {
    const files = paths.flatMap((given) => {
      if (attempt(`read ${given}`, () => statSync(given)).isDirectory()) {
        const found = sourcesBelow(given, this.searched);
        if (found.length === 0) throw new UsageError(`${given} holds no .ptl or .pti file`);
        return found;
      }
      if (!isSourceFile(given)) throw new UsageError(`${given} is no source file: those end in .ptl or .pti`);
      return [given];
    });
    return files.flatMap((file) => this.moduleIn(dirname(file), parse(file).name) ?? []);
  }

  /** `importer` is the folder of the importing file, if it has one. */
  readonly find = (name: string, importer: string | undefined): ModuleFiles | undefined => {
    for (const folder of [importer ?? [], this.includes].flat()) {
      const found = this.moduleIn(folder, name);
      if (found) return found;
    }
    const compiled = findLibraryModule(name);
    return compiled && { name, folder: importer ?? ".", compiled, libraryCode: compiled };
  };

  /** A module of the standard library as text, for the tools that show its comments. */
  librarySource(name: string): ModuleFiles | undefined {
    const files = this.moduleIn(libraryFolder(), name);
    return files && { ...files, libraryCode: findLibraryModule(name) };
  }

  /** The folders in which a change could make a difference. */
  visitedFolders(): string[] {
    return [
      ...this.folders.keys(),
      ...[...this.searched, ...this.includes].map((folder) => realpathSync.native(folder)),
    ];
  }

  moduleIn(given: string, name: string): ModuleFiles | undefined {
    const real = attempt(`read ${given}`, () => realpathSync.native(given));
    const folder = this.folders.get(real) ?? { shown: given, modules: new Map() };
    this.folders.set(real, folder);
    if (!folder.modules.has(name)) folder.modules.set(name, readModule(folder.shown, name, this.read));
    return folder.modules.get(name);
  }
}

export function requireFolder(folder: string): void {
  if (!attempt(`read ${folder}`, () => statSync(folder)).isDirectory()) throw new UsageError(`${folder} is no folder`);
}

export function sourceOf(file: string, text: string): Source {
  return new Source(file, text.replace(/^\ufeff/, "").replace(/\r\n?/g, "\n"));
}

export function readSource(file: string): Source | undefined {
  return existsSync(file)
    ? sourceOf(
        file,
        attempt(`read ${file}`, () => decodeText(readFileSync(file))),
      )
    : undefined;
}

function readModule(folder: string, name: string, read: typeof readSource): ModuleFiles | undefined {
  const [bodySource, interfaceSource] = SOURCE_EXTENSIONS.map((extension) => read(join(folder, name + extension)));
  if (bodySource || interfaceSource) return { name, folder, bodySource, interfaceSource };
  const compiled = findPamFile(folder, name);
  return compiled && { name, folder, compiled };
}

export function entriesOf(folder: string): Dirent[] {
  return attempt(`read ${folder}`, () => readdirSync(folder, { withFileTypes: true }));
}

export function sourcesBelow(folder: string, searched = new Set<string>(), list = entriesOf): string[] {
  searched.add(folder);
  return list(folder)
    .filter(({ name }) => !name.startsWith(".") && name !== "node_modules")
    .sort((a, b) => (a.name < b.name ? -1 : 1))
    .flatMap((entry) => {
      const file = join(folder, entry.name);
      if (entry.isDirectory()) return sourcesBelow(file, searched, list);
      return isSourceFile(file) ? [file] : [];
    });
}
