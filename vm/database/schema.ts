/** The check, when a body's databases are opened, that they have the tables that it declares. */

import { RuntimeError } from "../machine/errors.ts";
import type { Clock } from "../machine/run/clock.ts";
import type { Task } from "../machine/run/task.ts";
import { wait } from "../machine/run/task.ts";
import { localName } from "../pam/names.ts";
import type { DatabaseRelation, RuleProgram, Table, ValueType } from "../pam/rules/rules.ts";
import { bindTable } from "./drivers/binding.ts";
import type { BoundTable, Database, NewColumn } from "./drivers/driver.ts";
import { findByName } from "./drivers/driver.ts";

const fold = (name: string): string => name.toLowerCase();

function columnsOf({ columns, readings }: Table, types: readonly ValueType[]): NewColumn[] {
  return columns.map((name, index) => ({ name, type: types[index], reading: readings?.[index] }));
}

export function* bindTables(
  { relations }: RuleProgram,
  databases: readonly Database[],
  clock: Clock,
): Task<Map<DatabaseRelation, BoundTable>> {
  const tables = new Map<DatabaseRelation, BoundTable>();
  for (const relation of relations) {
    const { name, parameters, definition, line } = relation;
    if (definition.kind !== "table") continue;
    const database = databases[definition.database];
    const user = `\`${localName(name)}\` on line ${line}`;
    const stored = yield* wait(database.table(definition.table, definition.columns, clock));
    if (!stored)
      throw new RuntimeError("database", `${database.label} has no table ${definition.table}, which ${user} reads`);
    tables.set(relation, bindTable(database, stored, columnsOf(definition, parameters), user));
  }
  return tables;
}

/** A new table gets the columns of all its `dbrel` lines. A column that some line leaves out may be NULL. */
export function* createMissingTables(
  bodies: readonly { program: RuleProgram; databases: readonly Database[] }[],
): Task {
  const lines = bodies.flatMap(({ program, databases }) =>
    program.relations.flatMap(({ definition, parameters }) => {
      if (definition.kind !== "table") return [];
      const columns = columnsOf(definition, parameters);
      return [{ database: databases[definition.database], name: definition.table, columns }];
    }),
  );
  for (const { database, name } of lines) {
    if (yield* wait(database.table(name))) continue;
    const same = lines.filter((line) => line.database === database && fold(line.name) === fold(name));
    const all = same.flatMap(({ columns }) => columns);
    const columns = all
      .filter((column) => all.find((first) => fold(first.name) === fold(column.name)) === column)
      .map(({ name, type, reading }) => ({
        name,
        reading,
        type: { ...type, optional: same.some((line) => findByName(line.columns, name)?.type.optional ?? true) },
      }));
    yield* wait(database.create(name, columns));
  }
}
