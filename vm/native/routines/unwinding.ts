/**
 * Unwinding: the routines by which direct-style code rebuilds the machine's stack and hands over to continuation style.
 * Suppose that `p` has called `q`, which has called `r`, which finds a poll due:
 *
 *     r   startUnwinding   notes where to resume, and saves E and CP as the outer link
 *     q   link             has written its slots; E and CP now name its environment
 *     p   link             likewise, and q's environment now links to p's
 *         finishUnwinding  gives p's environment the outer link, and resumes r
 *
 * Frames unwind innermost first, so each fills in the link of the one before, and each is visited once. `E` and `CP`
 * lie side by side as they do in an environment, and so can take the first link.
 */

import { ENVIRONMENT, REGISTERS } from "../../machine/memory/layout.ts";
import { I32, I64, i32, i64, tailCall, tailCallIndirect, unreachable, when } from "../wasm/instructions.ts";
import type { ModuleBuilder, WasmFunction } from "../wasm/module-builder.ts";
import { argument, register, ZERO } from "./idioms.ts";

/** V8 passes this many values in machine registers. Any further ones go through the argument cells. */
export const MOST_PARAMS = 5;

const [LINK, RESUME_POINT, RESUME_COUNT] = [REGISTERS.LINK, REGISTERS.RESUME_POINT, REGISTERS.RESUME_COUNT].map(
  register,
);

export function defineUnwinding(
  builder: ModuleBuilder,
  raise: WasmFunction,
): Record<"enter" | "startUnwinding" | "link" | "finishUnwinding", WasmFunction> {
  /** Continues at a code point, with so many values from the argument cells. */
  const enter = builder.declare("enter", [I32, I32], I32);
  const ways = Array.from({ length: MOST_PARAMS + 1 }, (_, count) => {
    const args = Array.from({ length: count }, (_, index) => argument(index));
    return when(
      i32.eq(enter.params[1].get, i32.const(count)),
      tailCallIndirect(builder.type(Array(count).fill(I64), I32), enter.params[0].get, args),
    );
  });
  enter.define([ways, unreachable]);

  /** The point is 0 for an error. */
  const startUnwinding = builder.declare("startUnwinding", [I32, I32]);
  startUnwinding.define([
    RESUME_POINT.set(startUnwinding.params[0].get),
    RESUME_COUNT.set(startUnwinding.params[1].get),
    i64.store(ZERO, REGISTERS.OUTER_LINK, i64.load(ZERO, REGISTERS.E)),
    LINK.set(i32.const(REGISTERS.E)),
  ]);

  const link = builder.declare("link", [I32, I32]);
  const [environment, continuation] = link.params;
  link.define([
    i32.store(LINK.get, ENVIRONMENT.E, environment.get),
    i32.store(LINK.get, ENVIRONMENT.CP, continuation.get),
    LINK.set(environment.get),
  ]);

  const finishUnwinding = builder.declare("finishUnwinding", [], I32);
  finishUnwinding.define([
    i64.store(LINK.get, 0, i64.load(ZERO, REGISTERS.OUTER_LINK)),
    when(i32.eqz(RESUME_POINT.get), tailCall(raise)),
    tailCall(enter, RESUME_POINT.get, RESUME_COUNT.get),
  ]);
  return { enter, startUnwinding, link, finishUnwinding };
}
