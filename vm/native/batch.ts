import type { Program } from "../link/program.ts";
import type { Machine } from "../machine/machine.ts";
import { CHOICE } from "../machine/memory/layout.ts";
import type { LinkedProcedure } from "../machine/run/code.ts";
import { SlowArithmetic } from "./arithmetic/slow-arithmetic.ts";
import { stopForPoll } from "./continuation-frame.ts";
import { DIRECT_ENTRY } from "./direct-frame.ts";
import { B, setArguments } from "./routines/idioms.ts";
import { PRELUDE, ROUTINES } from "./routines/index.ts";
import { MOST_PARAMS } from "./routines/unwinding.ts";
import type { Style } from "./styles.ts";
import type { Code, ValueType } from "./wasm/instructions.ts";
import { call, callIndirect, I32, I64, i32, i64, tailCall, tailCallIndirect } from "./wasm/instructions.ts";
import type { WasmFunction } from "./wasm/module-builder.ts";
import { ModuleBuilder } from "./wasm/module-builder.ts";

const cells = (count: number): ValueType[] => Array(count).fill(I64);

/** What stack traces and profiles call one of a procedure's functions. */
export function functionName({ name, arity }: LinkedProcedure, part?: string): string {
  return `${name}/${arity}${part ? ` ${part}` : ""}`;
}

/** One WebAssembly module: some procedures, and its own copy of the routines that they call. */
export class Batch {
  readonly builder = new ModuleBuilder(PRELUDE);
  readonly arithmetic: SlowArithmetic;
  private readonly entries = new Map<LinkedProcedure, WasmFunction>();
  private readonly directs = new Map<LinkedProcedure, WasmFunction>();
  private readonly stubs = new Set<LinkedProcedure>();

  /** `styles` has an entry for each procedure of this batch and of the earlier ones. */
  constructor(
    readonly machine: Machine,
    readonly program: Program,
    procedures: readonly LinkedProcedure[],
    readonly styles: ReadonlyMap<LinkedProcedure, Style>,
  ) {
    this.arithmetic = new SlowArithmetic(this.builder, machine);
    for (const procedure of procedures) {
      this.entries.set(procedure, this.declare(functionName(procedure), procedure.arity));
      if (styles.get(procedure)?.isDirect)
        this.directs.set(
          procedure,
          this.builder.declare(functionName(procedure, "direct"), [I32, ...cells(procedure.arity)], I64),
        );
    }
    this.builder.export("enter", ROUTINES.enter);
  }

  /**
   * Declares a function in continuation style. It takes `count` cells, and returns the service that the engine stops
   * for.
   */
  declare(name: string, count: number): WasmFunction {
    return this.builder.declare(name, cells(Math.min(count, MOST_PARAMS)), I32);
  }

  entryOf(procedure: LinkedProcedure): WasmFunction {
    return this.entries.get(procedure) as WasmFunction;
  }

  directOf(procedure: LinkedProcedure): WasmFunction {
    return this.directs.get(procedure) as WasmFunction;
  }

  /** Whatever is returned to, or backtracked into, takes one cell: the result of a function. */
  get backtrack(): Code {
    return this.jumpToPoint(i32.load(B.get, CHOICE.ALTERNATIVE), [i64.const(0)]);
  }

  jumpTo(target: WasmFunction, args: readonly Code[]): Code {
    return [setArguments(args.slice(MOST_PARAMS), MOST_PARAMS), tailCall(target, args.slice(0, MOST_PARAMS))];
  }

  jumpToPoint(point: Code, args: readonly Code[]): Code {
    const params = args.slice(0, MOST_PARAMS);
    return [
      setArguments(args.slice(MOST_PARAMS), MOST_PARAMS),
      tailCallIndirect(this.builder.type(cells(params.length), I32), point, params),
    ];
  }

  /** A procedure of another batch is reached through the table. */
  jumpToProcedure(procedure: LinkedProcedure, args: readonly Code[]): Code {
    const entry = this.entries.get(procedure);
    return entry ? this.jumpTo(entry, args) : this.jumpToPoint(this.entryPointOf(procedure), args);
  }

  /**
   * The table entry of a procedure. Until it is translated, the entry is a stub that stops for a poll, and the engine
   * translates the procedure when the poll restarts it.
   */
  entryPointOf(procedure: LinkedProcedure): Code {
    const point = this.program.pointAt(procedure, 0);
    if (!this.styles.has(procedure) && !this.stubs.has(procedure)) {
      const stub = this.declare(functionName(procedure, "stub"), procedure.arity);
      stub.define(
        stopForPoll(
          i32.const(point),
          stub.params.map((param) => param.get),
        ),
      );
      this.builder.putInTable(point, stub);
      this.stubs.add(procedure);
    }
    return i32.const(point);
  }

  callDirect(procedure: LinkedProcedure, args: readonly Code[], isLast = false): Code {
    const direct = this.directs.get(procedure);
    if (direct) return (isLast ? tailCall : call)(direct, args);
    const type = this.builder.type([I32, ...cells(procedure.arity)], I64);
    return (isLast ? tailCallIndirect : callIndirect)(
      type,
      i32.const(this.program.pointAt(procedure, DIRECT_ENTRY)),
      args,
    );
  }
}
