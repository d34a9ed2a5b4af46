/** A guard may be due in the middle of a unification, where no engine can call. So it runs on a second machine, on a copy of its arguments. */
import type { LinkedProcedure } from "./link/program.ts";
import type { Term } from "./machine/cells.ts";
import { CELL } from "./machine/cells.ts";
import { RuntimeError } from "./machine/errors.ts";
import { Flattener } from "./machine/flat-terms.ts";
import type { Machine } from "./machine/machine.ts";
import type { QualifiedName } from "./pam/names.ts";
import { localName } from "./pam/names.ts";
import type { Runtime } from "./runtime.ts";

export class GuardRunner {
  private readonly entries = new Map<QualifiedName, LinkedProcedure>();
  private readonly flattener: Flattener;
  private readonly builder: Flattener;

  constructor(
    private readonly machine: Machine,
    readonly second: Runtime,
  ) {
    this.flattener = new Flattener(machine);
    this.builder = new Flattener(second.machine);
  }

  holds(guard: QualifiedName, term: Term): boolean {
    const { machine, second } = this;
    const args = Array.from({ length: machine.terms.arityOf(term) }, (_, index) =>
      machine.terms.argumentOf(term, index),
    );
    const entry = this.entries.get(guard) ?? second.entryTo({ kind: "relation", name: guard }, args.length, []);
    this.entries.set(guard, entry);
    const { words, hasHandles } = this.flattener.flatten(args);
    if (hasHandles)
      throw new RuntimeError(
        "type",
        `the guard ${localName(guard)} cannot look at an array, a stream or a term database`,
      );
    const makeArguments = (): Term[] => {
      const first = this.builder.rebuild(words, 0, args.length);
      return args.map((_, index) => second.machine.store.load(first + index * CELL));
    };
    const run = second.call(entry, makeArguments, machine.context, machine.context.place);
    Object.assign(run.context, { mayWait: false, principal: machine.context.principal });
    machine.isPinned = true;
    try {
      return run.next() as boolean;
    } finally {
      machine.isPinned = false;
      run.close();
    }
  }
}
