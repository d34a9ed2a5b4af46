/** The steps into which `tabled` and `loopcheck` are compiled. */

import type { Machine } from "../../machine/machine.ts";
import type { Term } from "../../machine/memory/cells.ts";
import { smallInteger, smallValue } from "../../machine/memory/cells.ts";
import type { Undoable } from "../../machine/memory/undo-log.ts";
import type { HostProcedure, Primitive } from "../../machine/run/host.ts";
import { andThen } from "../../machine/run/task.ts";
import { Flattener } from "../../machine/terms/flat-terms.ts";
import { unify } from "../../machine/terms/unify.ts";
import { Tables } from "./tables.ts";

/** The calls of `loopcheck` relations that have begun and not yet succeeded, as they were made. */
class Ancestors implements Undoable {
  private readonly flattener: Flattener;
  private readonly keys: string[] = [];
  private readonly running = new Set<string>();

  constructor(private readonly machine: Machine) {
    this.flattener = new Flattener(machine);
  }

  /** Gives the depth of the call, or nothing if it is running already. */
  enter(call: Term): number | undefined {
    const { key } = this.flattener.flatten([call], "none");
    this.machine.undo.catchUp();
    if (this.running.has(key)) return undefined;
    this.machine.undo.record(this);
    this.restore(key);
    return this.keys.length;
  }

  leave(depth: number): void {
    this.machine.undo.catchUp();
    if (this.keys.length !== depth) return;
    this.machine.undo.record(this, this.keys[depth - 1]);
    this.restore();
  }

  /** Puts a key back, or without one takes the last away. */
  restore(key?: unknown): void {
    if (typeof key === "string") {
      this.keys.push(key);
      this.running.add(key);
    } else this.running.delete(this.keys.pop() as string);
  }
}

export const TABLING_PRIMITIVES = {
  add_answer(machine, [table, variables]) {
    machine.part(Tables).addAnswer(smallValue(machine.store.deref(table)), variables);
    return true;
  },
  add_best_answer(machine, [table, variables, isMax]) {
    machine.part(Tables).addAnswer(smallValue(machine.store.deref(table)), variables, isMax === 0 ? "min" : "max");
    return true;
  },
  is_outdated: (machine, [table]) => machine.part(Tables).isOutdated(smallValue(machine.store.deref(table))),
  enter_call(machine, [call, depth]) {
    const entered = machine.part(Ancestors).enter(call);
    return entered !== undefined && unify(machine, depth, smallInteger(entered));
  },
  leave_call(machine, [depth]) {
    machine.part(Ancestors).leave(smallValue(machine.store.deref(depth)));
    return true;
  },
} satisfies Record<string, Primitive>;

export const TABLING_PROCEDURES = {
  find_table(machine, [call, table, unknowns, fresh]) {
    const find = (dataVersion: number): boolean => {
      const { number, variables, copy } = machine.part(Tables).find(call, dataVersion);
      return (
        unify(machine, table, smallInteger(number)) &&
        unify(machine, unknowns, variables) &&
        unify(machine, fresh, machine.terms.list(copy === undefined ? [] : [copy]))
      );
    };
    const version = machine.dataVersion();
    return version instanceof Promise ? andThen(machine, version, find) : find(version);
  },
  complete_table: (machine, [table]) => machine.part(Tables).complete(smallValue(machine.store.deref(table))),
  table_answers: (machine, [table, variables]) =>
    machine.part(Tables).answers(smallValue(machine.store.deref(table)), variables),
} satisfies Record<string, HostProcedure>;
