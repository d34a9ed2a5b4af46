import type { LinkedProcedure, Program } from "../link/program.ts";
import { LinkError } from "../machine/errors.ts";
import type { Engine } from "../machine/host.ts";
import type { Machine } from "../machine/machine.ts";
import { Batch, MOST_PARAMS } from "./batch.ts";
import { hostFunctions } from "./imports.ts";
import { IMPORT_MODULE } from "./module-builder.ts";
import { translateProcedure } from "./translate.ts";

/** Continues at a code point, with so many values from the argument cells. */
type Enter = (point: number, count: number) => number;

/** The fast engine. It translates to WebAssembly what a call can reach, when that call is made. */
export class NativeEngine implements Engine {
  /** The function for each code point that can be called, returned to or backtracked into. */
  private readonly table = new WebAssembly.Table({ element: "anyfunc", initial: 0 });
  private readonly imports: WebAssembly.Imports;
  private readonly translated = new Set<LinkedProcedure>();
  private enter: Enter | undefined;

  constructor(
    private readonly machine: Machine,
    private readonly program: Program,
  ) {
    this.imports = {
      [IMPORT_MODULE]: { memory: machine.store.memory, table: this.table, ...hostFunctions(machine, program) },
    };
  }

  start(point: number): number {
    const { program } = this;
    const procedures = this.untranslated(
      [point, ...Object.values(program.continuations)].map((p) => program.point(p).procedure),
    );
    if (procedures.length > 0) this.translate(procedures);
    return (this.enter as Enter)(point, Math.min(program.point(point).procedure.arity, MOST_PARAMS));
  }

  resume(point: number): number {
    return (this.enter as Enter)(point, 1);
  }

  private untranslated(roots: readonly LinkedProcedure[]): LinkedProcedure[] {
    const found = new Set(roots.filter((procedure) => !this.translated.has(procedure)));
    for (const { code, unit } of found) {
      for (const instruction of code) {
        const callee = "callee" in instruction ? unit.callees[instruction.callee] : undefined;
        if (callee && !this.translated.has(callee)) found.add(callee);
      }
    }
    return [...found];
  }

  private translate(procedures: readonly LinkedProcedure[]): void {
    const batch = new Batch(this.machine, this.program, procedures);
    for (const procedure of procedures) translateProcedure(batch, procedure);
    this.table.grow(this.program.pointCount - this.table.length);
    try {
      const instance = new WebAssembly.Instance(
        new WebAssembly.Module(batch.builder.encode() as BufferSource),
        this.imports,
      );
      this.enter ??= instance.exports.enter as Enter;
    } catch (error) {
      if (!(error instanceof WebAssembly.CompileError)) throw error;
      throw new LinkError(`WebAssembly refuses the translated program (${error.message}); use --engine interpreter`);
    }
    for (const procedure of procedures) this.translated.add(procedure);
  }
}
