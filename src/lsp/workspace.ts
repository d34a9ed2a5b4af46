/** The files that the editor works on, saved or not, and what the compiler makes of each. */
import { statSync } from "node:fs";
import { dirname, parse } from "node:path";
import { Analysis } from "../../compiler/analysis/analysis.ts";
import type { Source } from "../../compiler/diagnostics/source.ts";
import { libraryFolder } from "../library-files.ts";
import { readSource, SourceFiles, sourceOf, sourcesBelow } from "../source-files.ts";
import { UsageError } from "../user-error.ts";

export class Workspace {
  private readonly unsaved = new Map<string, Source>();
  private readonly saved = new Map<string, { stamp: string; source: Source | undefined }>();
  private readonly analyses = new Map<string, Analysis>();

  constructor(
    private readonly folders: readonly string[],
    private readonly includes: readonly string[],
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
    const status = statSync(file, { throwIfNoEntry: false });
    const stamp = `${status?.mtimeMs} ${status?.size}`;
    if (this.saved.get(file)?.stamp !== stamp) this.saved.set(file, { stamp, source: readSource(file) });
    return this.saved.get(file)?.source;
  };

  /** Only the file's own module is checked. */
  analyse(file: string): Analysis {
    let analysis = this.analyses.get(file);
    if (!analysis) {
      const sources = new SourceFiles([...this.includes, libraryFolder()], this.read);
      const root = dirname(file) === libraryFolder() ? undefined : sources.moduleIn(dirname(file), parse(file).name);
      analysis = new Analysis(root ? [root] : [], sources.find);
      if (this.unsaved.has(file)) this.analyses.set(file, analysis);
    }
    return analysis;
  }

  filesWith(pattern: RegExp): string[] {
    const files = [...this.folders, ...this.includes].flatMap(
      (folder) => unlessUnreadable(() => sourcesBelow(folder)) ?? [],
    );
    return [...new Set([...this.openFiles, ...files])].filter((file) =>
      pattern.test(unlessUnreadable(() => this.read(file))?.text ?? ""),
    );
  }

  /** The other files that can see the interface of the file's module, directly or by way of others. */
  clientsOf(file: string): string[] {
    const all = this.filesWith(/\S/).map((path) => ({
      path,
      module: parse(path).name,
      text: this.read(path)?.text ?? "",
    }));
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
}

function unlessUnreadable<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof UsageError) return undefined;
    throw error;
  }
}
