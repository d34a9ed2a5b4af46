/** The check, when a body's databases are opened, that they have the tables that it declares. */

import { RuntimeError } from "../machine/errors.ts";
import type { Clock } from "../machine/run/clock.ts";
import type { Task } from "../machine/run/task.ts";
import { wait } from "../machine/run/task.ts";
import { localName } from "../pam/names.ts";
import type { DatabaseRelation, RuleProgram, Table, ValueType } from "../pam/rules/rules.ts";
import { kindOf } from "../pam/rules/rules.ts";
import { showColumn, showValueType } from "../pam/rules/show-rules.ts";
import type { BoundTable, Database, NewColumn, StoredTable } from "./drivers/driver.ts";
import { findByName } from "./drivers/driver.ts";
import { EPOCH_HELP, notationOf } from "./drivers/encodings.ts";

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

/** `user` names in messages what reads the columns. */
export function bindTable(
  database: Database,
  stored: StoredTable,
  wanted: readonly NewColumn[],
  user: string,
): BoundTable {
  const columns = wanted.map(({ name }) => {
    const column = findByName(stored.columns, name) ?? findByName(stored.rowid ? [stored.rowid] : [], name);
    if (column) return column;
    const missing = `table ${stored.name} of ${database.label} has no column ${name}, which ${user} reads`;
    throw new RuntimeError("database", `${missing}; it has ${stored.columns.map((other) => other.name).join(", ")}`);
  });
  const encodings = wanted.map(({ type, reading }, index) => {
    const column = columns[index];
    const place = `column ${column.name} of table ${stored.name}`;
    const notation = notationOf(type, reading);
    const isOtherKind = notation === "verbatim" && column.holds && column.holds !== kindOf(type);
    const encoding = !isOtherKind && database.encodingOf({ table: stored, column, type, reading, place });
    if (encoding) return encoding;
    const declared = `${place} in ${database.label} is declared ${column.declaredType}`;
    const help = notation === "timestamp" && column.holds === "integer" ? `; ${EPOCH_HELP}` : "";
    throw new RuntimeError(
      "database",
      `${declared}, but ${user} reads it as ${showColumn(showValueType(type), reading)}${help}`,
    );
  });
  return { database, stored, columns, types: wanted.map(({ type }) => type), encodings };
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
