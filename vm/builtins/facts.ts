/** Searches the ground facts that the compiler has stored as data. A column is indexed when it is first asked by. */
import { addressOf, BOX, CELL, isVariable, type Term, tagOf } from "../machine/cells.ts";
import type { Choices, HostProcedure } from "../machine/host.ts";
import type { Machine } from "../machine/machine.ts";
import { unify } from "../machine/unify.ts";
import { listArgument } from "./arguments.ts";

type Key = number | string;

class FactTable {
  /** Each row is a list among the program's constants. */
  private readonly rows: readonly Term[];
  private readonly indexes: Map<Key, Term[]>[] = [];

  constructor(
    private readonly machine: Machine,
    table: Term,
  ) {
    this.rows = listArgument(machine, table, "a table of facts");
  }

  /** The rows that may match, in their order: the fewest that one bound argument leaves. */
  candidates(args: readonly Term[]): readonly Term[] {
    let fewest = this.rows;
    for (const [column, arg] of args.entries()) {
      if (isVariable(arg) || fewest.length <= 1) continue;
      const rows = this.indexOn(column).get(this.keyOf(arg)) ?? [];
      if (rows.length < fewest.length) fewest = rows;
    }
    return fewest;
  }

  private indexOn(column: number): Map<Key, Term[]> {
    if (this.indexes[column]) return this.indexes[column];
    const { terms } = this.machine;
    const index = new Map<Key, Term[]>();
    for (const row of this.rows) {
      let rest = row;
      for (let skipped = 0; skipped < column; skipped++) rest = terms.argumentOf(rest, 1);
      const key = this.keyOf(terms.argumentOf(rest, 0));
      if (!index.get(key)?.push(row)) index.set(key, [row]);
    }
    this.indexes[column] = index;
    return index;
  }

  private keyOf(term: Term): Key {
    const { terms, store } = this.machine;
    if (tagOf(term) !== BOX) return terms.keyOf(term);
    const start = addressOf(term) + CELL;
    return store.bytes.toString("latin1", start, start + terms.lengthOf(term));
  }
}

const tables = new WeakMap<Machine, Map<Term, FactTable>>();

function tableAt(machine: Machine, rows: Term): FactTable {
  const known = tables.get(machine) ?? new Map<Term, FactTable>();
  const table = known.get(rows) ?? new FactTable(machine, rows);
  tables.set(machine, known.set(rows, table));
  return table;
}

export const FACT_PROCEDURES = {
  search_facts(machine, [rows, wanted]): boolean | Choices {
    const candidates = tableAt(machine, rows).candidates(listArgument(machine, wanted, "a table of facts"));
    if (candidates.length === 1) return unify(machine, wanted, candidates[0]);
    let next = 0;
    return {
      attempt: ([, row]) => unify(machine, row, candidates[next++]),
      isExhausted: () => next === candidates.length,
    };
  },
} satisfies Record<string, HostProcedure>;
