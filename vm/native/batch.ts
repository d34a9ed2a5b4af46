import type { LinkedProcedure, Program } from "../link/program.ts";
import type { Machine } from "../machine/machine.ts";
import { argument, setArguments } from "./idioms.ts";
import { SlowArithmetic } from "./integers.ts";
import { ModuleBuilder, type WasmFunction } from "./module-builder.ts";
import { PRELUDE } from "./routines.ts";
import { type Code, I32, I64, i32, tailCall, tailCallIndirect, unreachable, type ValueType, when } from "./wasm.ts";

/** V8 passes this many values in machine registers. Any further ones go through the argument cells. */
export const MOST_PARAMS = 5;

const cells = (count: number): ValueType[] => Array(Math.min(count, MOST_PARAMS)).fill(I64);

/**
 * One WebAssembly module: some procedures, and its own copy of the routines that they call.
 * All transfer of control is by tail call, so the host's stack never grows, and returning is leaving the engine.
 */
export class Batch {
  readonly builder = new ModuleBuilder(PRELUDE);
  readonly arithmetic = new SlowArithmetic(this.builder);
  private readonly entries = new Map<LinkedProcedure, WasmFunction>();

  constructor(
    readonly machine: Machine,
    readonly program: Program,
    procedures: readonly LinkedProcedure[],
  ) {
    for (const procedure of procedures) this.entries.set(procedure, this.declare(procedure.arity));
    this.exportWaysIn();
  }

  /** A function that takes so many cells, and returns the service that the engine stops for. */
  declare(count: number): WasmFunction {
    return this.builder.declare(cells(count), I32);
  }

  entryOf(procedure: LinkedProcedure): WasmFunction {
    return this.entries.get(procedure) as WasmFunction;
  }

  jumpTo(target: WasmFunction, args: readonly Code[]): Code {
    return [setArguments(args.slice(MOST_PARAMS), MOST_PARAMS), tailCall(target, args.slice(0, MOST_PARAMS))];
  }

  jumpToPoint(point: Code, args: readonly Code[]): Code {
    const type = this.builder.type(cells(args.length), I32);
    return [
      setArguments(args.slice(MOST_PARAMS), MOST_PARAMS),
      tailCallIndirect(type, point, args.slice(0, MOST_PARAMS)),
    ];
  }

  /** A procedure of an earlier batch is reached through the table. */
  jumpToProcedure(procedure: LinkedProcedure, args: readonly Code[]): Code {
    const entry = this.entries.get(procedure);
    return entry ? this.jumpTo(entry, args) : this.jumpToPoint(i32.const(this.program.pointAt(procedure, 0)), args);
  }

  private exportWaysIn(): void {
    const enter = this.builder.declare([I32, I32], I32);
    const [point, count] = enter.params;
    const ways = Array.from({ length: MOST_PARAMS + 1 }, (_, params) =>
      when(
        i32.eq(count.get, i32.const(params)),
        this.jumpToPoint(
          point.get,
          cells(params).map((_, index) => argument(index)),
        ),
      ),
    );
    enter.define([ways, unreachable]);
    this.builder.export("enter", enter);
  }
}
