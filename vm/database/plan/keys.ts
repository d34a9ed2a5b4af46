/**
 * Proves from unique indexes that some columns tell the rows of a select apart. It is the closure of those columns under
 * functional dependencies: an equation passes a known value on, and a known key makes its whole row known.
 *
 *     orders o, customers c where o.customer = c.id        o.id fixes o, so o.customer, so c.id, so c
 *
 * Each round adds a column or is the last, so it ends.
 */

import type { Column, Operand, Select, TableUse } from "../drivers/query.ts";
import { encodingIn, isSameColumn, typeOf } from "../drivers/query.ts";

/** Whether no two rows of the select agree on these operands. Parameters, and the columns of outer selects, are fixed. */
export function identifiesRows(operands: readonly Operand[], { tables, conditions }: Select): boolean {
  const equations = conditions.filter(({ test }) => test === "=").map((condition) => condition.operands);
  const known = [...operands];
  const open = new Set(tables);
  const isAmong = (some: readonly Operand[], column: Column): boolean =>
    some.some((each) => isSameColumn(each, column));
  const isKnown = (operand: Operand): boolean =>
    operand.kind !== "column" || !open.has(operand.use) || isAmong(known, operand);
  // A unique index admits any number of NULLs. In a column of plain type, an equation does not.
  const isNeverNull = (column: Column): boolean =>
    !column.use.table.columns[column.index].mayBeNull ||
    (!typeOf(column).optional && isAmong(equations.flat(), column));
  const isPartOfKey = (use: TableUse, name: string): boolean =>
    use.table.columns.some((stored, index) => {
      const column: Column = { kind: "column", use, index };
      return stored.name === name && isKnown(column) && isNeverNull(column) && encodingIn(column).isCanonical;
    });
  const hasKnownKey = (use: TableUse): boolean =>
    use.table.stored.indexes.some(
      ({ isUnique, columns }) => isUnique && columns.every((each) => isPartOfKey(use, each)),
    );

  for (let before = -1; before < known.length + tables.length - open.size; ) {
    before = known.length + tables.length - open.size;
    for (const sides of equations) if (sides.some(isKnown)) known.push(...sides.filter((side) => !isKnown(side)));
    for (const use of open) if (hasKnownKey(use)) open.delete(use);
  }
  return open.size === 0;
}
