/** The program at the top level: its files, the module that is asked, and its machine. */
import { dirname } from "node:path";
import { compileQuery } from "../../compiler/compile-query.ts";
import type { Diagnostic } from "../../compiler/diagnostics/diagnostic.ts";
import { Diagnostics } from "../../compiler/diagnostics/diagnostic.ts";
import { Analysis } from "../../compiler/ide/analysis.ts";
import type { ModuleFiles } from "../../compiler/modules/load.ts";
import { Scope } from "../../compiler/modules/scope.ts";
import type { Tracer } from "../../vm/debug/tracer.ts";
import type { CompiledQuery, PamModule } from "../../vm/pam/bytecode/module.ts";
import type { Runtime } from "../../vm/runtime.ts";
import type { ProgramOptions } from "../open-program.ts";
import { openProgram } from "../open-program.ts";
import { readProgram } from "../program-files.ts";
import { SourceFiles, sourceOf } from "../source-files.ts";

export class CompileErrors extends Error {
  constructor(readonly diagnostics: readonly Diagnostic[]) {
    super();
  }
}

const WITHOUT_FILE: ModuleFiles = {
  name: "top_level",
  folder: ".",
  bodySource: sourceOf(
    "top_level.ptl",
    "module top_level. imports lists, strings, maps, arrays, term_databases, streams, fd, json, time. endmodule.",
  ),
};

export class TopLevelProgram {
  private analysed: Analysis | undefined;

  private constructor(
    readonly modules: readonly PamModule[],
    readonly runtime: Runtime,
    private readonly analyse: () => Analysis,
    private readonly isDebugged: boolean,
  ) {}

  static async open(
    file: string | undefined,
    includes: readonly string[],
    options: ProgramOptions & { tracer?: Tracer },
  ): Promise<TopLevelProgram> {
    const debug = options.tracer !== undefined;
    const path = file ?? `${WITHOUT_FILE.name}.ptl`;
    const { modules, diagnostics, fromSource } = await readProgram(path, includes, {
      debug,
      texts: file ? undefined : [WITHOUT_FILE],
    });
    if (modules.length === 0) throw new CompileErrors(diagnostics);
    const library = new SourceFiles([]);
    const files = modules.map((compiled): ModuleFiles => {
      const { name, isLibrary } = compiled.interface;
      const source = isLibrary ? library.librarySource(name) : fromSource.find((each) => each.name === name);
      return source ?? { name, folder: ".", compiled };
    });
    const find = (name: string): ModuleFiles | undefined => files.find((each) => each.name === name);
    const roots = [...fromSource, ...files.filter(({ compiled }) => compiled)];
    return new TopLevelProgram(
      modules,
      await openProgram(modules, dirname(path), options),
      () => new Analysis(roots, find),
      debug,
    );
  }

  get analysis(): Analysis {
    this.analysed ??= this.analyse();
    return this.analysed;
  }

  /** What a query in the module can name. */
  scopeOf(module: string): Scope {
    return new Scope(this.analysis.compilation.interfaces.exports, [], [module], new Diagnostics());
  }

  compile(text: string, module: string): CompiledQuery {
    const interfaces = this.modules.map((linked) => linked.interface);
    const { query, diagnostics } = compileQuery(text, module, interfaces, { debug: this.isDebugged });
    if (!query) throw new CompileErrors(diagnostics);
    return query;
  }

  sourceLine(fileName: string, line: number): string | undefined {
    const sources = this.analysis.units.map(({ unit }) => unit.header.span.source);
    return sources.find((source) => source.fileName === fileName)?.lineText(line);
  }
}
