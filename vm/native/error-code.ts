/** The fast paths of `try`, and of the errors that programs commonly catch. `library/errors.ts` has the general ones. */

import type { Fault } from "../machine/errors.ts";
import type { Machine } from "../machine/machine.ts";
import { BOX, CELL, HIGH_UNIT, INTEGER, STRUCTURE, type Term } from "../machine/memory/cells.ts";
import { CATCHER, CHOICE, HOST_ERROR, KNOWN_DEPTH, PENDING_MESSAGE } from "../machine/memory/layout.ts";
import type { InstructionOf } from "../pam/bytecode/instructions.ts";
import { SORTS } from "../pam/declarations/builtins.ts";
import { builtin } from "../pam/names.ts";
import type { Frame } from "./frame.ts";
import { B, FALSE, H, HEAP_LIMIT, lacksTag, low, plus, pointer, ZERO } from "./routines/idioms.ts";
import { ROUTINES } from "./routines/index.ts";
import { CATCHER_LEVEL, copyBox, PENDING_KIND } from "./routines/raising.ts";
import { cut } from "./stack-code.ts";
import { type Block, block, br, brIf, type Code, call, i32, i64, when } from "./wasm/instructions.ts";

const TEXTS = new WeakMap<Machine, Map<string, Term>>();

/** Constants are never freed, so each text is made only once. */
function constantText(machine: Machine, text: string): Code {
  const texts = TEXTS.get(machine) ?? new Map<string, Term>();
  const term = texts.get(text) ?? machine.constants.string(text);
  TEXTS.set(machine, texts.set(text, term));
  return i64.const(term);
}

/** Tries to note the error. Where there are databases, the host must see each error, to end a transaction that it leaves. */
function noteError(machine: Machine, kind: Fault["kind"], message: Code): Code {
  return machine.hasDatabases ? FALSE : call(ROUTINES.noteError, constantText(machine, kind), message);
}

export function noteFault(machine: Machine, { kind, message }: Fault): Code {
  return noteError(machine, kind, constantText(machine, message));
}

/** The shortcut before a `host` instruction, if that is the one of `error`. */
export function raiseUserError(frame: Frame): Code {
  if (frame.procedure.name !== builtin("error")) return [];
  return when(noteError(frame.batch.machine, "user", frame.read(0)), frame.raise());
}

const knownDepth = i64.load(ZERO, KNOWN_DEPTH);
const setCatcher = (level: Code): Code => [call(ROUTINES.pushTrail, i64.load(ZERO, CATCHER)), CATCHER_LEVEL.set(level)];

export const tryDepth = ({ cell }: Frame, _: readonly Code[], slow: Block): Code =>
  brIf(slow, lacksTag(cell.tee(knownDepth), INTEGER));

export const enterTry = ({ cell }: Frame): Code => [cell.set(i64.extend(CATCHER_LEVEL.get)), setCatcher(B.get)];

export function leaveTry(frame: Frame, outer: Code): Code {
  return [when(i32.eq(B.get, CATCHER_LEVEL.get), cut(frame, i32.load(B.get, CHOICE.B))), setCatcher(low(outer))];
}

/** Builds the value of a noted error, unless the host has tables or aggregates to drop. */
export function caught(frame: Frame, instruction: InstructionOf<"test">, askHost: Code): Code {
  const { address, scratch } = frame;
  const [depth, variable] = instruction.args.map((arg) => frame.read(arg));
  const { key, arity } = frame.batch.machine.symbols.constructorNamed(SORTS.error);
  const message = plus(address.get, (arity + 1) * CELL);
  return block((done) => [
    frame.goToUnless(instruction.else, PENDING_KIND.get),
    block((slow) => [
      brIf(slow, i32.or(i32.eq(PENDING_KIND.get, i32.const(HOST_ERROR)), i64.ne(depth, knownDepth))),
      brIf(slow, i32.gt_u(address.tee(H.get), HEAP_LIMIT.get)),
      i64.store(address.get, 0, i64.const(key + arity * HIGH_UNIT)),
      i64.store(address.get, CELL, i64.extend(PENDING_KIND.get)),
      i64.store(address.get, 2 * CELL, pointer(message, BOX)),
      copyBox(i32.const(PENDING_MESSAGE), message, scratch),
      H.set(i32.add(message, scratch.get)),
      PENDING_KIND.set(ZERO),
      frame.goToUnless(instruction.else, call(ROUTINES.unify, variable, pointer(address.get, STRUCTURE))),
      br(done),
    ]),
    askHost,
  ]);
}
