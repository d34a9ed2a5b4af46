/** Binding variables, and undoing that. */
import { REFERENCE } from "../../machine/memory/cells.ts";
import { TRAIL_ENTRY } from "../../machine/memory/layout.ts";
import {
  brIf,
  type Callee,
  type Code,
  call,
  I32,
  I64,
  i32,
  i64,
  type Local,
  loop,
  when,
} from "../wasm/instructions.ts";
import type { ModuleBuilder } from "../wasm/module-builder.ts";
import { HB, high, low, plus, setVariable, TR, TRAIL_LIMIT } from "./idioms.ts";
import { host } from "./imports.ts";

export interface TrailRoutines {
  readonly pushTrail: Callee;
  readonly unwindTrail: Callee;
}

export function defineTrail(builder: ModuleBuilder): TrailRoutines {
  const pushTrail = builder.declare("pushTrail", [I64]);
  pushTrail.define(pushEntry(pushTrail.params[0], pushTrail.local(I32)));

  const unwindTrail = builder.declare("unwindTrail", [I32]);
  const [bottom] = unwindTrail.params;
  const [top, entry] = [unwindTrail.local(I32), unwindTrail.local(I64)];
  unwindTrail.define(unwindInline(bottom, top, entry));
  return { pushTrail, unwindTrail };
}

/** `variable` holds the variable's own cell. Its restriction is ignored. */
export function assignInline(variable: Local, cell: Code, scratch: Local): Code {
  return [setVariable(variable.get, cell), when(isOld(variable), pushEntry(variable, scratch))];
}

export function unwindTo({ unwindTrail }: TrailRoutines, bottom: Code): Code {
  return when(i32.ne(TR.get, bottom), call(unwindTrail, bottom));
}

/** Longer and faster than `unwindTo`. The first entry is undone before the loop, which is costly to enter. */
export function unwindInline(bottom: Local, top: Local, entry: Local): Code {
  const hasMore = i32.gt_u(top.get, bottom.get);
  const undoOne = [
    entry.set(i64.load(top.tee(plus(top.get, -TRAIL_ENTRY)))),
    when(
      i32.and(low(entry.get), i32.const(REFERENCE)),
      setVariable(entry.get, entry.get),
      i32.store(low(entry.get), 0, high(entry.get)),
    ),
  ];
  return [
    top.set(TR.get),
    when(hasMore, [
      undoOne,
      when(
        hasMore,
        loop((again) => [undoOne, brIf(again, hasMore)]),
      ),
      TR.set(bottom.get),
    ]),
  ];
}

function isOld(variable: Local): Code {
  return i32.lt_u(low(variable.get), HB.get);
}

function pushEntry(variable: Local, top: Local): Code {
  return [
    i64.store(top.tee(TR.get), 0, variable.get),
    TR.set(plus(top.get, TRAIL_ENTRY)),
    when(i32.ge_u(top.get, TRAIL_LIMIT.get), host.growTrail()),
  ];
}
