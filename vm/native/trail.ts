import { TRAIL_ENTRY } from "../machine/layout.ts";
import { HB, low, plus, setVariable, TR, TRAIL_LIMIT } from "./idioms.ts";
import type { Imports } from "./imports.ts";
import type { ModuleBuilder, WasmFunction } from "./module-builder.ts";
import { brIf, type Code, call, I32, I64, i32, i64, type Local, loop, when } from "./wasm.ts";

/** Binding variables, and undoing that. */
export class Trail {
  private readonly push: WasmFunction;
  private readonly unwind: WasmFunction;

  constructor(
    builder: ModuleBuilder,
    private readonly imports: Imports,
  ) {
    this.push = builder.declare([I64]);
    const [variable] = this.push.params;
    this.push.define(this.pushEntry(variable, this.push.local(I32)));

    this.unwind = builder.declare([I32]);
    const [bottom] = this.unwind.params;
    const [top, entry] = [this.unwind.local(I32), this.unwind.local(I64)];
    this.unwind.define([
      top.set(TR.get),
      loop((again) => [
        entry.set(i64.load(top.tee(plus(top.get, -TRAIL_ENTRY)))),
        setVariable(entry.get, entry.get),
        brIf(again, i32.gt_u(top.get, bottom.get)),
      ]),
      TR.set(bottom.get),
    ]);
  }

  /** `variable` holds the variable's own cell. Its restriction is ignored. */
  assign(variable: Local, cell: Code): Code {
    return [setVariable(variable.get, cell), when(i32.lt_u(low(variable.get), HB.get), call(this.push, variable.get))];
  }

  /** Longer and faster, for the routines that there is only one of. */
  assignInline(variable: Local, cell: Code, scratch: Local): Code {
    return [
      setVariable(variable.get, cell),
      when(i32.lt_u(low(variable.get), HB.get), this.pushEntry(variable, scratch)),
    ];
  }

  unwindTo(bottom: Code): Code {
    return when(i32.ne(TR.get, bottom), call(this.unwind, bottom));
  }

  private pushEntry(variable: Local, top: Local): Code {
    return [
      i64.store(top.tee(TR.get), 0, variable.get),
      TR.set(plus(top.get, TRAIL_ENTRY)),
      when(i32.ge_u(top.get, TRAIL_LIMIT.get), this.imports.growTrail()),
    ];
  }
}
