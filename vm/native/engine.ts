import type { Program } from "../link/program.ts";
import { IS_DEBUGGING, saveGeneratedCode } from "../machine/debug-switch.ts";
import { LinkError } from "../machine/errors.ts";
import type { Machine } from "../machine/machine.ts";
import type { LinkedProcedure } from "../machine/run/code.ts";
import type { Engine } from "../machine/run/host.ts";
import { metered } from "../machine/run/meter.ts";
import { Batch } from "./batch.ts";
import { forgetDepth, hostFunctions } from "./routines/imports.ts";
import { MOST_PARAMS } from "./routines/unwinding.ts";
import type { Style } from "./styles.ts";
import { calleesOf, chooseStyles, isRare } from "./styles.ts";
import { translateProcedure } from "./translate.ts";
import { IMPORT_MODULE } from "./wasm/module-builder.ts";

/** Continues at a code point, with so many values from the argument cells. */
type Enter = (point: number, count: number) => number;

/** Calls within a batch are the fastest, but much of a large program may never be reached. */
const BATCH_INSTRUCTIONS = 20_000;

/** The fast engine. When a procedure is first called, it is translated to WebAssembly together with what lies near it. */
export class NativeEngine implements Engine {
  /** The function for each code point that can be called, returned to or backtracked into. */
  private readonly table = new WebAssembly.Table({ element: "anyfunc", initial: 0 });
  private readonly imports: WebAssembly.Imports;
  /** Each procedure that has been translated. */
  private readonly styles = new Map<LinkedProcedure, Style>();
  private enter: Enter | undefined;

  constructor(
    private readonly machine: Machine,
    private readonly program: Program,
  ) {
    this.imports = {
      [IMPORT_MODULE]: {
        memory: machine.store.memory,
        table: this.table,
        ...hostFunctions(machine, program),
      },
    };
  }

  start(point: number): number {
    const { procedure } = this.program.point(point);
    if (!this.styles.has(procedure)) metered(undefined, () => this.translate(this.batchFor(procedure)));
    return this.run(point, Math.min(procedure.arity, MOST_PARAMS));
  }

  resume(point: number): number {
    return this.run(point, 1);
  }

  private run(point: number, count: number): number {
    forgetDepth(this.machine.store);
    return (this.enter as Enter)(point, count);
  }

  private batchFor(root: LinkedProcedure): LinkedProcedure[] {
    const { program, styles } = this;
    const continuations = Object.values(program.continuations).map((point) => program.point(point).procedure);
    const found = new Set([root, ...continuations].filter((procedure) => !styles.has(procedure)));
    let size = 0;
    for (const procedure of found) {
      for (const callee of calleesOf(procedure)) {
        // The stub of a host procedure costs much less than another batch would.
        const canWait = isRare(callee) && callee.code[0].op !== "host";
        if (styles.has(callee) || found.has(callee) || canWait || size > BATCH_INSTRUCTIONS) continue;
        found.add(callee);
        size += callee.code.length;
      }
    }
    return [...found];
  }

  private translate(procedures: readonly LinkedProcedure[]): void {
    chooseStyles(procedures, this.styles);
    const batch = new Batch(this.machine, this.program, procedures, this.styles);
    for (const procedure of procedures) translateProcedure(batch, procedure);
    this.table.grow(this.program.pointCount - this.table.length);
    const bytes = batch.builder.encode({ withNames: IS_DEBUGGING });
    if (IS_DEBUGGING) saveGeneratedCode("batch", "wasm", bytes);
    try {
      const instance = new WebAssembly.Instance(new WebAssembly.Module(bytes as BufferSource), this.imports);
      this.enter ??= instance.exports.enter as Enter;
    } catch (error) {
      if (!(error instanceof WebAssembly.CompileError)) throw error;
      throw new LinkError(
        `WebAssembly refuses the translated program (${error.message}); use --engine interpreter, and please report it with the code that PROTOS_DEBUG=1 writes`,
      );
    }
  }
}
