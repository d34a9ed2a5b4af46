/** What the driver knows of a table. */
import type { StoredColumn, StoredTable } from "../driver.ts";
import type { Column } from "../query.ts";
import type { BaseType } from "./types.ts";
import { OID } from "./types.ts";

export interface PostgresColumn extends StoredColumn {
  readonly type: BaseType;
  /** The number of a collation of its own. Under that, different texts may be equal. */
  readonly collation: string | undefined;
  /** A value of it leads to its rows without a scan. */
  readonly isIndexed: boolean;
  /** An index may use it, if only after other columns. */
  readonly mayBeInIndex: boolean;
  readonly isInUniqueIndex: boolean;
  /** A foreign key of some table acts when it is updated. */
  readonly cascadesUpdates: boolean;
  /** A `numeric` without decimals. */
  readonly isWhole: boolean;
  /** The database may fill it in with something new each time. */
  readonly hasDefault: boolean;
  readonly isReadable: boolean;
  readonly isInsertable: boolean;
}

export interface PostgresTable extends StoredTable {
  readonly quotedName: string;
  readonly columns: readonly PostgresColumn[];
  /** Where a row is stored. It tells equal rows apart, but changes when the row is updated or the table rewritten. */
  readonly rowid?: PostgresColumn;
  /** Its rows come from other tables or servers. */
  readonly isIndirect: boolean;
  /** Some of them come from other servers. */
  readonly isRemote: boolean;
  /** Its rows change only when a transaction on this server commits. */
  readonly isStable: boolean;
  /** A trigger, a rule, a policy, a view or another server has a say in what a change does. */
  readonly isIntercepted: boolean;
  readonly hasCascades: boolean;
  /** A cascade sets a default, which may be something new each time. */
  readonly cascadesToDefault: boolean;
}

export const ROWID: PostgresColumn = {
  name: "rowid",
  declaredType: "bigint",
  holds: "integer",
  mayBeNull: false,
  type: { oid: OID.int8, sql: "int8", equals: "=", isArray: false, isTextual: false, labels: undefined },
  collation: undefined,
  isIndexed: false,
  mayBeInIndex: false,
  isInUniqueIndex: false,
  cascadesUpdates: false,
  isWhole: true,
  hasDefault: false,
  isReadable: true,
  isInsertable: false,
};

export const storedColumn = ({ use, index }: Column): PostgresColumn => use.table.columns[index] as PostgresColumn;
