/**
 * Raising an error without the host, which is possible if a `try` will catch it. The error is noted where
 * backtracking leaves it alone, direct-style code unwinds, and the machine backtracks into the catcher's choice point.
 */

import { BOX, CELL, HIGH_HALF } from "../../machine/memory/cells.ts";
import { CATCHER, CHOICE, LONGEST_MESSAGE, PENDING_MESSAGE, REGISTERS } from "../../machine/memory/layout.ts";
import { SERVICES } from "../../machine/run/code.ts";
import type { Code, Local } from "../wasm/instructions.ts";
import { brIf, I32, I64, i32, i64, loop, ret, tailCallIndirect, when } from "../wasm/instructions.ts";
import type { ModuleBuilder, WasmFunction } from "../wasm/module-builder.ts";
import { B, dereference, FALSE, lacksTag, low, plus, register, TRUE, wordAt, ZERO } from "./idioms.ts";

export const PENDING_KIND = register(REGISTERS.PENDING_KIND);
export const CATCHER_LEVEL = register(CATCHER + HIGH_HALF);

/** Copies the box at one address to another, and leaves its size in `at`. */
export function copyBox(from: Code, to: Code, at: Local): Code {
  return [
    at.set(ZERO),
    loop((again) => [
      i64.store(i32.add(to, at.get), 0, i64.load(i32.add(from, at.get))),
      brIf(again, i32.lt_u(at.tee(plus(at.get, CELL)), plus(i32.load(from, HIGH_HALF), CELL))),
    ]),
  ];
}

export function defineRaising(builder: ModuleBuilder): Record<"noteError" | "raise", WasmFunction> {
  /** Takes the kind, which is a constant string, and the message. Answers false if the host has to raise the error. */
  const noteError = builder.declare("noteError", [I64, I64], I32);
  const [kind, message] = noteError.params;
  const at = noteError.local(I32);
  noteError.define([
    dereference(message, at),
    when(i32.or(i32.eqz(CATCHER_LEVEL.get), lacksTag(message.get, BOX)), ret(FALSE)),
    when(i32.gt_u(wordAt(message.get, BOX, HIGH_HALF), i32.const(LONGEST_MESSAGE)), ret(FALSE)),
    copyBox(plus(low(message.get), -BOX), i32.const(PENDING_MESSAGE), at),
    PENDING_KIND.set(low(kind.get)),
    TRUE,
  ]);

  /** Continuation-style code ends here after an error, be it a noted one or one of the host. */
  const raise = builder.declare("raise", [], I32);
  raise.define([
    when(i32.eqz(PENDING_KIND.get), ret(i32.const(SERVICES.raise))),
    B.set(CATCHER_LEVEL.get),
    tailCallIndirect(builder.type([I64], I32), i32.load(B.get, CHOICE.ALTERNATIVE), i64.const(0)),
  ]);
  return { noteError, raise };
}
