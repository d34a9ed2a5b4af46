/** Streams the rows of a table or of `EXEC SQL` from their database to disk. */

import type { Task } from "../../../machine/run/task.ts";
import { wait } from "../../../machine/run/task.ts";
import { isStorable } from "../../drivers/data.ts";
import type { Lookup, RowVisitor } from "../../drivers/driver.ts";
import type { Statement } from "../../plan/planner.ts";
import type { Definition, Predicate } from "../../plan/predicates.ts";
import { KEYS_PER_FETCH } from "../fetcher.ts";
import { embeddedVisitor } from "../sources.ts";
import { SpooledSet } from "./sets.ts";
import type { Span, Spool } from "./spool.ts";
import type { Workspace } from "./workspace.ts";

export function* fetchSelection(space: Workspace, predicate: Predicate, statement: Statement, keys: Span): Task<Spool> {
  const rows = new SpooledSet(space, predicate.needed.length);
  const ids = new Int32Array(rows.width);
  space.current = { predicate, rows: rows.rows };
  yield* fetchAll(space, statement.lookup, keys, (key, row) => {
    const cells = statement.read(key, row);
    for (let column = 0; column < ids.length; column++) ids[column] = space.dictionary.idOf(cells[column]);
    rows.add(ids);
  });
  return rows.settled();
}

export function* fetchEmbedded(space: Workspace, predicate: Predicate, keys: Span): Task<Spool> {
  const { lookup, into } = predicate.definition as Definition & { kind: "sql" };
  const rows = new SpooledSet(space, predicate.needed.length, { keepsOrder: true });
  space.current = { predicate, rows: rows.rows };
  const visit = embeddedVisitor(into, space.dictionary, (ids) => rows.add(ids));
  yield* fetchAll(space, lookup(), keys, visit);
  return rows.settled();
}

/** A key that the database cannot hold has no rows. */
function* fetchAll({ dictionary, machine }: Workspace, lookup: Lookup, keys: Span, visit: RowVisitor): Task {
  for (const piece of keys.pieces(KEYS_PER_FETCH)) {
    const batch = piece.toArrays().flatMap((ids) => {
      const cells = ids.map((id) => dictionary.cellOf(id));
      return cells.every(isStorable) && lookup.accepts?.(cells) !== false ? [cells] : [];
    });
    yield* wait(lookup.fetch(batch, visit, machine.clock));
  }
}
