/**
 * Suspends and resumes the consumers of a table, as delimited continuations (compare Desouter, van Dooren and
 * Schrijvers, "Tabling as a Library with Delimited Control", 2015).
 *
 * `capture` copies the live slots of each environment, from the current one up to the procedure that fills the
 * enclosing table, which is the delimiter. `install` pushes those environments again, so that returning continues the
 * consumer. In `path(X, Z) <-- path(X, Y) & edge(Y, Z)`, the continuation is "call `edge(Y, Z)`, then add the answer".
 */

import { RuntimeError } from "../../machine/errors.ts";
import { liveSlots, slotCount } from "../../machine/gc/live-slots.ts";
import type { Machine } from "../../machine/machine.ts";
import type { Term } from "../../machine/memory/cells.ts";
import { CELL } from "../../machine/memory/cells.ts";
import type { HostObject } from "../../machine/memory/handles.ts";
import { ENVIRONMENT, REGISTERS } from "../../machine/memory/layout.ts";
import type { Flattener } from "../../machine/terms/flat-terms.ts";
import { unify } from "../../machine/terms/unify.ts";
import type { Register } from "../../pam/bytecode/instructions.ts";
import { INSTRUCTIONS } from "../../pam/bytecode/instructions.ts";
import type { Procedure } from "../../pam/bytecode/module.ts";
import { usesOf } from "../../pam/bytecode/operands.ts";
import { derivedName, FILLING_ROLE } from "../../pam/names.ts";
import { containersIn } from "./containers.ts";

/** The first operand of each stands for an aggregate or a `try` that is running. */
const ENCLOSING_PRIMITIVES = ["add_to_bag", "add_to_total", "add_to_group", "add_to_ordering", "leave_try"];

interface Frame {
  /** Where its clause goes on. */
  readonly point: number;
  readonly size: number;
  readonly slots: readonly number[];
  readonly isLast: boolean;
  /**
   * The rest of its clause would cut, leave a `try` or add to an aggregate. Those no longer exist when it is resumed.
   */
  readonly isEnclosed: boolean;
}

export interface Continuation {
  /** Outermost first. */
  readonly frames: readonly Frame[];
  /** The list of the call's variables, and then the live slots of the frames. */
  readonly terms: Int32Array;
  readonly count: number;
  /** Their open terms follow the slots. Backtracking unbinds the variables in them, so resuming binds them again. */
  readonly containers: readonly { readonly object: HostObject; readonly count: number }[];
}

export class Continuations {
  private readonly frames = new Map<number, Frame>();

  constructor(
    private readonly machine: Machine,
    private readonly flattener: Flattener,
  ) {}

  capture(variables: Term): Continuation {
    const { store } = this.machine;
    const found: { frame: Frame; environment: number }[] = [];
    let point = store.word(REGISTERS.CP);
    let environment = store.word(REGISTERS.E);
    while (!found.at(-1)?.frame.isLast) {
      const frame = this.frameAt(point);
      if (frame.isEnclosed) {
        throw new RuntimeError(
          "tabling",
          "this call needs a table that is still being filled, so it cannot be negated, aggregated, cut or tried",
        );
      }
      found.push({ frame, environment });
      point = store.word(environment + ENVIRONMENT.CP);
      environment = store.word(environment + ENVIRONMENT.E);
    }
    found.reverse();
    const roots = [
      variables,
      ...found.flatMap(({ frame, environment }) =>
        frame.slots.map((slot) => store.load(environment + ENVIRONMENT.SLOTS + slot * CELL)),
      ),
    ];
    const containers = this.flattener.flatten(roots).hasHandles
      ? containersIn(this.machine, roots, Number.POSITIVE_INFINITY)
      : [];
    for (const { openTerms } of containers) for (const term of openTerms) roots.push(term);
    if (containers.length > 0) this.flattener.flatten(roots);
    return {
      frames: found.map(({ frame }) => frame),
      terms: this.flattener.copy(),
      count: roots.length,
      containers: containers.map(({ object, openTerms }) => ({ object, count: openTerms.length })),
    };
  }

  /** Pushes the continuation's environments, and gives the variables of its call. Undefined if its constraints fail. */
  install({ frames, terms, count, containers }: Continuation): Term | undefined {
    const { store, stack } = this.machine;
    const first = this.flattener.rebuild(terms, 0, count);
    if (first === undefined) return undefined;
    let cell = first;
    for (const { point, size, slots } of frames) {
      stack.pushEnvironment(size);
      for (const slot of slots) {
        cell += CELL;
        store.store(stack.slotAddress(slot), store.load(cell));
      }
      store.setWord(REGISTERS.CP, point);
    }
    if (containers.length > 0) this.machine.undo.catchUp();
    for (const { object, count } of containers) {
      for (const [index, term] of (object.openTerms?.() ?? []).slice(0, count).entries())
        unify(this.machine, term, store.load(cell + (index + 1) * CELL));
      cell += count * CELL;
    }
    return store.load(first);
  }

  private frameAt(point: number): Frame {
    let frame = this.frames.get(point);
    if (!frame) {
      const { procedure, index } = this.machine.codePointOf(point);
      const slots = liveSlots(procedure, index);
      const isLast = procedure.name.endsWith(derivedName("", FILLING_ROLE));
      frame = {
        point,
        size: slotCount(procedure, index) ?? 0,
        slots: slots ?? [],
        isLast,
        isEnclosed: !slots || usesEnclosure(procedure, index, slots),
      };
      this.frames.set(point, frame);
    }
    return frame;
  }
}

/** Whether one of the slots reaches an operand that stands for a choice point or an aggregate. */
function usesEnclosure({ code }: Procedure, start: number, slots: readonly number[]): boolean {
  const arriving = new Map<number, ReadonlySet<Register>>([[start, new Set()]]);
  for (let index = start; index < code.length; index++) {
    const instruction = code[index];
    const before = arriving.get(index);
    if (!before) continue;
    const { reads, writes, jumps, alternative } = usesOf(instruction);
    const isEnclosing =
      instruction.op === "test"
        ? ENCLOSING_PRIMITIVES.includes(instruction.primitive)
        : INSTRUCTIONS[instruction.op].cuts;
    if (isEnclosing && before.has(reads[0])) return true;
    const after = new Set([...before].filter((register) => !writes.includes(register)));
    if (instruction.op === "load" && slots.includes(instruction.slot)) after.add(instruction.to);
    for (const next of [...jumps, alternative ?? [], INSTRUCTIONS[instruction.op].continues ? index + 1 : []].flat()) {
      arriving.set(next, new Set([...after, ...(arriving.get(next) ?? [])]));
    }
  }
  return false;
}
