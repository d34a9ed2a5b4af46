/** The files that the editor works on, saved or not, and what the compiler makes of each. */
import { statSync } from "node:fs";
import { dirname, parse } from "node:path";
import type { Source } from "../../compiler/diagnostics/source.ts";
import { Analysis } from "../../compiler/ide/analysis.ts";
import { libraryFolder } from "../library-files.ts";
import { entriesOf, readSource, SourceFiles, sourceOf, sourcesBelow } from "../source-files.ts";
import { attempt, UsageError } from "../user-error.ts";

export class Workspace {
  private readonly unsaved = new Map<string, Source>();
  private readonly saved = new Map<string, { stamp: string; source: Source | undefined }>();
  /** Each with the texts that it was made from. */
  private readonly analyses = new Map<string, { analysis: Analysis; inputs: Map<string, Source | undefined> }>();

  constructor(
    private readonly folders: readonly string[],
    readonly includes: readonly string[],
  ) {}

  get openFiles(): string[] {
    return [...this.unsaved.keys()];
  }

  /** Without a text, the file is again what the disk holds. */
  change(file: string, text: string | undefined): void {
    if (text === undefined) this.unsaved.delete(file);
    else this.unsaved.set(file, sourceOf(file, text));
    this.forget();
  }

  forget(): void {
    this.analyses.clear();
  }

  readonly read = (file: string): Source | undefined => {
    const open = this.unsaved.get(file);
    if (open) return open;
    const status = attempt(`read ${file}`, () => statSync(file, { throwIfNoEntry: false }));
    // Reading a named pipe would never end.
    if (status && !status.isFile()) throw new UsageError(`cannot read ${file}: it is no ordinary file`);
    const stamp = `${status?.ino} ${status?.mtimeMs} ${status?.ctimeMs} ${status?.size}`;
    if (this.saved.get(file)?.stamp !== stamp) this.saved.set(file, { stamp, source: readSource(file) });
    return this.saved.get(file)?.source;
  };

  /** Only the file's own module is checked. */
  analyse(file: string): Analysis {
    const known = this.analyses.get(file);
    if (known && [...known.inputs].every(([input, source]) => this.read(input) === source)) return known.analysis;
    const inputs = new Map<string, Source | undefined>();
    const read = (input: string): Source | undefined => inputs.set(input, this.read(input)).get(input);
    const sources = new SourceFiles(this.includes, read);
    const root = dirname(file) === libraryFolder() ? undefined : sources.moduleIn(dirname(file), parse(file).name);
    const analysis = new Analysis(root ? [root] : [], (name, folder) => {
      const found = sources.find(name, folder);
      return found?.libraryCode ? sources.librarySource(name) : found;
    });
    if (this.unsaved.has(file)) this.analyses.set(file, { analysis, inputs });
    return analysis;
  }

  filesWith(pattern: RegExp): string[] {
    return this.readableSources().flatMap(({ path, text }) => (pattern.test(text) ? path : []));
  }

  /** The other files that can see the interface of the file's module, directly or by way of others. */
  clientsOf(file: string): string[] {
    const all = this.readableSources().map(({ path, text }) => ({ path, text, module: parse(path).name }));
    const seen = new Set([parse(file).name]);
    const clients = new Set<string>();
    for (const module of seen) {
      const importing = new RegExp(`\\bimports\\b[^.]*\\b${module.replace(/\W/g, "")}\\b`);
      for (const other of all) {
        const at = other.text.search(importing);
        if (at >= 0 || other.module === module) clients.add(other.path);
        if (at >= 0 && !other.text.slice(0, at).includes("endinterface")) seen.add(other.module);
      }
    }
    return [...clients].filter((path) => path !== file);
  }

  private readableSources(): Source[] {
    const readable: typeof entriesOf = (folder) => unlessUnreadable(() => entriesOf(folder)) ?? [];
    const files = [...this.folders, ...this.includes].flatMap((folder) => sourcesBelow(folder, new Set(), readable));
    return [...new Set([...this.openFiles, ...files])].flatMap((file) => unlessUnreadable(() => this.read(file)) ?? []);
  }
}

export function unlessUnreadable<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof UsageError) return undefined;
    throw error;
  }
}
