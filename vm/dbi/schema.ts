/** The check, when a body's databases are opened, that they have the tables that it declares. */
import { RuntimeError } from "../machine/errors.ts";
import { localName } from "../pam/names.ts";
import { type RuleProgram, VALUE_SORTS } from "../pam/rules.ts";
import { showValueType } from "../pam/show-rules.ts";
import type { Connection, DatabaseTarget } from "./driver.ts";

export async function checkSchema(
  { relations }: RuleProgram,
  targets: readonly DatabaseTarget[],
  connection: Connection,
): Promise<void> {
  for (const { name, parameters, definition, line } of relations) {
    if (definition.kind !== "table") continue;
    const { database, table, columns } = definition;
    const { label } = targets[database];
    const user = `\`${localName(name)}\` on line ${line}`;
    const stored = await connection.table(database, table);
    if (!stored) throw new RuntimeError("database", `${label} has no table ${table}, which ${user} reads`);
    columns.forEach((columnName, index) => {
      const column = stored.column(columnName);
      if (!column) {
        const missing = `table ${table} of ${label} has no column ${columnName}, which ${user} reads`;
        throw new RuntimeError("database", `${missing}; it has ${stored.columnNames.join(", ")}`);
      }
      if (column.holds && column.holds !== VALUE_SORTS[parameters[index].sort].kind) {
        const declared = `column ${columnName} of table ${table} in ${label} is declared ${column.declaredType}`;
        throw new RuntimeError("database", `${declared}, but ${user} reads it as ${showValueType(parameters[index])}`);
      }
    });
  }
}
