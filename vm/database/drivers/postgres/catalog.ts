/** Finds tables by name, and describes them. */

import { RuntimeError } from "../../../machine/errors.ts";
import type { Clock } from "../../../machine/run/clock.ts";
import type { StoredIndex } from "../driver.ts";
import { findByName, indexOnRowid } from "../driver.ts";
import { quoteName } from "../sql.ts";
import type { PostgresConnection } from "./connection.ts";
import { marksQuery } from "./schema-watch.ts";
import type { PostgresColumn, PostgresTable } from "./tables.ts";
import { ROWID } from "./tables.ts";
import { kindHeldBy, OID } from "./types.ts";
import { isPureView } from "./view-purity.ts";
import { Refusal } from "./wire/link.ts";

/** Names have the collation "C", in which only ASCII has letter case. */
const folded = (sql: string): string => `lower((${sql})::text COLLATE "default")`;

const TABLES = `FROM pg_class c JOIN pg_namespace s ON s.oid = c.relnamespace WHERE c.relkind IN ('r', 'p', 'v', 'm', 'f')`;

const TABLE_NAMES = `SELECT c.relname::text AS name ${TABLES}
  AND pg_table_is_visible(c.oid) AND s.nspname <> 'pg_catalog' AND NOT c.relispartition ORDER BY c.relname`;

const TABLES_NAMED = `SELECT c.oid::text, s.nspname AS schema, c.relname AS name, pg_table_is_visible(c.oid) AS "isVisible",
    ${folded("c.relname")} = ${folded("$1")} AS "isBare"
  ${TABLES} AND (${folded("c.relname")} = ${folded("$1")} AND pg_table_is_visible(c.oid)
    OR ${folded("s.nspname || '.' || c.relname")} = ${folded("$1")}) ORDER BY 2, 3`;

interface Candidate {
  readonly oid: string;
  readonly schema: string;
  readonly name: string;
  readonly isVisible: boolean;
  /** The name that was asked for has no schema in it. */
  readonly isBare: boolean;
}

/** The table, and all that reading or changing it reaches: its partitions and children, what a view reads, and cascades. */
const REACHED = `WITH RECURSIVE reached(oid, is_read) AS (
    SELECT $1::oid, true
    UNION SELECT e.oid, r.is_read AND e.is_read FROM reached r, LATERAL (
      SELECT inhrelid, true FROM pg_inherits WHERE inhparent = r.oid
      UNION ALL SELECT d.refobjid, true FROM pg_class v JOIN pg_rewrite w ON w.ev_class = v.oid
        JOIN pg_depend d ON d.classid = 'pg_rewrite'::regclass AND d.objid = w.oid AND d.refclassid = 'pg_class'::regclass
        WHERE v.oid = r.oid AND v.relkind = 'v'
      UNION ALL SELECT k.conrelid, false FROM pg_trigger g JOIN pg_constraint k ON k.oid = g.tgconstraint
        WHERE g.tgrelid = r.oid AND k.confrelid = r.oid
          AND (k.confdeltype NOT IN ('a', 'r') OR NOT r.is_read AND k.confupdtype NOT IN ('a', 'r'))
    ) e(oid, is_read))
  SELECT c.oid::text, r.is_read AS "isRead", c.relkind AS kind, c.relispartition AS "isPartition", c.relrowsecurity AS "hasPolicies",
    c.relpersistence = 'p' AND c.relnamespace <> 'pg_catalog'::regnamespace
      AND (c.relam = 0 OR c.relam = (SELECT oid FROM pg_am WHERE amname = 'heap')) AS "isLogged",
    c.relkind = 'v' AND ${isPureView("c.oid")} AS "isPureView",
    EXISTS (SELECT 1 FROM pg_rewrite WHERE ev_class = c.oid)
      OR EXISTS (SELECT 1 FROM pg_trigger WHERE tgrelid = c.oid AND NOT tgisinternal) AS "hasCode",
    EXISTS (SELECT 1 FROM pg_constraint WHERE conrelid = c.oid AND 'd' IN (confdeltype, confupdtype)) AS "setsDefault"
  FROM reached r JOIN pg_class c ON c.oid = r.oid`;

interface Reached {
  readonly oid: string;
  /** Its rows are a part of the table's. */
  readonly isRead: boolean;
  readonly kind: string;
  readonly isPartition: boolean;
  readonly hasPolicies: boolean;
  /** Only transactions change it. A crash empties an unlogged table, and the server updates its catalog in place. */
  readonly isLogged: boolean;
  readonly isPureView: boolean;
  readonly hasCode: boolean;
  readonly setsDefault: boolean;
}

const DEFAULT_COLLATION = 100;
const BTREE_EQUAL_STRATEGY = 3;

const inIndex = (test: string): string => `EXISTS (SELECT 1 FROM pg_index i WHERE i.indrelid = a.attrelid AND ${test})`;

/** The operator of a type's default B-tree. It must be named with its schema, which need not be on the search path. */
const equalityOf = (type: string): string => `(SELECT format('OPERATOR(%I.%s)', n.nspname, o.oprname)
  FROM pg_opclass k JOIN pg_am m ON m.oid = k.opcmethod
    JOIN pg_amop p ON p.amopfamily = k.opcfamily AND p.amoplefttype = k.opcintype AND p.amoprighttype = k.opcintype AND p.amopstrategy = ${BTREE_EQUAL_STRATEGY}
    JOIN pg_operator o ON o.oid = p.amopopr JOIN pg_namespace n ON n.oid = o.oprnamespace
  WHERE m.amname = 'btree' AND k.opcdefault AND k.opcintype = ${type} AND has_schema_privilege(n.oid, 'USAGE'))`;

const COLUMNS = `WITH RECURSIVE layers(attnum, type, modifier, has_default) AS (
    SELECT attnum, atttypid, atttypmod, atthasdef OR attidentity <> '' FROM pg_attribute WHERE attrelid = $1 AND attnum > 0 AND NOT attisdropped
    UNION ALL SELECT l.attnum, t.typbasetype, t.typtypmod, l.has_default OR t.typdefault IS NOT NULL
      FROM layers l JOIN pg_type t ON t.oid = l.type WHERE t.typtype = 'd')
  SELECT a.attname AS name, format_type(a.atttypid, a.atttypmod) AS "declaredType", NOT a.attnotnull AS "mayBeNull",
    CASE WHEN a.attcollation NOT IN (0, ${DEFAULT_COLLATION}) THEN a.attcollation::text END AS collation,
    ${inIndex("i.indkey[0] = a.attnum AND i.indpred IS NULL AND i.indisvalid")} AS "isIndexed",
    ${inIndex("a.attnum = ANY (i.indkey)")} AS "mayBeInIndex",
    ${inIndex("a.attnum = ANY (i.indkey) AND i.indisunique")} AS "isInUniqueIndex",
    EXISTS (SELECT 1 FROM pg_constraint k WHERE k.confrelid = a.attrelid AND a.attnum = ANY (k.confkey)
      AND k.confupdtype NOT IN ('a', 'r')) AS "cascadesUpdates",
    t.oid = ${OID.numeric} AND format_type(t.oid, l.modifier) LIKE '%,0)' AS "isWhole",
    l.has_default AND a.attgenerated = '' AS "hasDefault",
    has_column_privilege(a.attrelid, a.attnum, 'SELECT') AS "isReadable",
    has_column_privilege(a.attrelid, a.attnum, 'INSERT') AND a.attgenerated = '' AND (c.relkind <> 'v'
      OR EXISTS (SELECT 1 FROM pg_trigger WHERE tgrelid = c.oid) OR pg_column_is_updatable(c.oid, a.attnum, false)) AS "isInsertable",
    a.atttypid::text AS "declaredOid",
    json_build_object('oid', t.oid::int8, 'sql', format('%s"%s"', nullif(quote_ident(n.nspname), 'pg_catalog') || '.', replace(t.typname, '"', '""')),
      'isArray', t.typcategory = 'A', 'isTextual', t.typname = 'citext',
      'equals', CASE WHEN NOT has_schema_privilege(n.oid, 'USAGE') THEN NULL
        WHEN t.typtype IN ('e', 'r', 'm') OR t.oid IN ('varchar'::regtype, 'cidr'::regtype)
          OR t.typcategory = 'A' AND ${equalityOf("t.typelem")} IS NOT NULL THEN '='
        ELSE replace(${equalityOf("t.oid")}, 'OPERATOR(pg_catalog.=)', '=') END,
      'labels', (SELECT json_agg(enumlabel) FROM pg_enum WHERE enumtypid = t.oid)) AS type
  FROM layers l JOIN pg_type t ON t.oid = l.type AND t.typtype <> 'd' JOIN pg_namespace n ON n.oid = t.typnamespace
    JOIN pg_attribute a ON a.attrelid = $1 AND a.attnum = l.attnum JOIN pg_class c ON c.oid = a.attrelid ORDER BY a.attnum`;

/** A table's unique index does not cover the tables that inherit from it, and a deferred one holds only at the commit. */
const INDEXES = `SELECT (SELECT json_agg(a.attname ORDER BY k.place) FROM unnest(i.indkey::int2[]) WITH ORDINALITY k(attnum, place)
      JOIN pg_attribute a ON a.attrelid = i.indrelid AND a.attnum = k.attnum WHERE k.place <= i.indnkeyatts) AS columns,
    i.indisunique AND i.indimmediate AND (t.relkind = 'p' OR NOT t.relhassubclass) AS "isUnique", i.indisprimary AS "isPrimary"
  FROM pg_index i JOIN pg_class t ON t.oid = i.indrelid JOIN pg_class c ON c.oid = i.indexrelid JOIN pg_am m ON m.oid = c.relam
  WHERE i.indrelid = $1 AND i.indisvalid AND i.indpred IS NULL AND i.indexprs IS NULL AND m.amname IN ('btree', 'hash')
  ORDER BY i.indexrelid`;

const PARTITION_KEY = `SELECT a.attname AS name FROM pg_partitioned_table p
  JOIN pg_attribute a ON a.attrelid = p.partrelid AND a.attnum = ANY (p.partattrs) WHERE p.partrelid = $1`;

type FoundColumn = Omit<PostgresColumn, "holds" | "type"> & {
  readonly declaredOid: string;
  readonly type: Omit<PostgresColumn["type"], "labels"> & { readonly labels?: string[] };
};

/** In a plan: the key is given to an index, or to another server. */
const USES_KEY = /^\s*(Index Cond:.*given_key|Remote SQL:.*\$\d)/;
/** In the planner's units, a scan of some 50,000 rows. It is too long to be repeated for each key. */
const LONG_SCAN_COST = 1000;

function isLongScan(line: string): boolean {
  const [, start = 0, end = 0] = /Seq Scan on .*\(cost=(\d+)\.\d+\.\.(\d+)/.exec(line) ?? [];
  return Number(end) - Number(start) > LONG_SCAN_COST;
}

const LOCK_TIMEOUT = "55P03";

/** Reads the server's catalog, in the transaction that is running. */
export class Catalog {
  constructor(
    private readonly connection: PostgresConnection,
    private readonly clock?: Clock,
  ) {}

  async tableNames(): Promise<string[]> {
    return (await this.records<{ name: string }>(TABLE_NAMES)).map(({ name }) => name);
  }

  /** The name for a new table in SQL. What stands before a dot is a schema. */
  async newName(wanted: string): Promise<{ quotedName: string; name: string }> {
    if (!wanted.includes(".")) return { quotedName: quoteName(wanted), name: wanted };
    const schemas = await this.records<{ name: string }>("SELECT nspname AS name FROM pg_namespace ORDER BY 1 DESC");
    for (const { index } of wanted.matchAll(/\./g)) {
      const [schema, name] = [findByName(schemas, wanted.slice(0, index)), wanted.slice(index + 1)];
      if (schema) return { quotedName: `${quoteName(schema.name)}.${quoteName(name)}`, name };
    }
    const missing = `${this.connection.label} has no schema ${wanted.split(".")[0]}`;
    throw new RuntimeError("database", `${missing}, so the table ${wanted} cannot be created`);
  }

  /** Only the `wanted` columns of a view are examined for indexes. */
  async table(name: string, wanted: readonly string[] = []): Promise<PostgresTable | undefined> {
    const found = await this.find(name);
    if (!found) return undefined;
    const quotedName = `${quoteName(found.schema)}.${quoteName(found.name)}`;
    const reached = await this.records<Reached>(REACHED, found.oid);
    const parts = reached.filter(({ isRead }) => isRead);
    const self = parts.find(({ oid }) => oid === found.oid) as Reached;
    const isIndirect = parts.length > 1 || !"rm".includes(self.kind);

    const described = await this.records<FoundColumn>(COLUMNS, found.oid);
    const asked = wanted.map((column) => findByName(described, column));
    const columns: PostgresColumn[] = [];
    for (const column of described) {
      const { type } = column;
      const mayLead = isIndirect && !column.isIndexed && asked.includes(column);
      columns.push({
        ...column,
        type: { ...type, labels: type.labels && new Set(type.labels) },
        holds: kindHeldBy(type.oid),
        isIndexed: mayLead ? await this.leadsToIndex(quotedName, column) : column.isIndexed,
        mayBeInIndex: column.mayBeInIndex || isIndirect,
      });
    }

    const indexes = await this.records<StoredIndex>(INDEXES, found.oid);
    const isRemote = parts.some(({ kind }) => kind === "f");
    const shardKey = isRemote ? await this.records<{ name: string }>(PARTITION_KEY, found.oid) : undefined;
    const hasRowid = !isIndirect && !findByName(columns, ROWID.name);

    const subjects = {
      tables: reached.map(({ oid }) => oid),
      types: described.flatMap(({ declaredOid, type }) => [declaredOid, String(type.oid)]),
      names: [found.name, name, name.slice(name.indexOf(".") + 1)],
    };
    this.connection.schema.add(subjects, await this.connection.rows(marksQuery(subjects), [], this.clock));
    return {
      // Tables of one name in two schemas must not be taken for the same.
      name: found.isVisible ? found.name : `${found.schema}.${found.name}`,
      quotedName,
      columns,
      indexes: hasRowid ? [...indexes, indexOnRowid(ROWID.name)] : indexes,
      rowid: hasRowid ? ROWID : undefined,
      isIndirect,
      isRemote,
      shardKey: shardKey?.map(({ name }) => name),
      isPlainTable: self.kind === "r" && !isIndirect && !self.isPartition && !self.hasPolicies,
      isStable: parts.every(
        (part) => ("rpm".includes(part.kind) || part.isPureView) && part.isLogged && !part.hasPolicies,
      ),
      isIntercepted: reached.some(({ kind, hasCode, hasPolicies }) => !"rp".includes(kind) || hasCode || hasPolicies),
      hasCascades: reached.length > parts.length,
      cascadesToDefault: reached.some(({ isRead, setsDefault }) => !isRead && setsDefault),
    };
  }

  /** The exact spelling counts first, then the one that SQL would make of it without quotes. */
  private async find(wanted: string): Promise<Candidate | undefined> {
    let candidates = await this.records<Candidate>(TABLES_NAMED, wanted);
    const whole = ({ isBare, schema, name }: Candidate): string => (isBare ? name : `${schema}.${name}`);
    const preferences: ((candidate: Candidate) => boolean)[] = [
      (candidate) => whole(candidate) === wanted,
      ({ isBare }) => isBare,
      ({ schema }) => wanted.startsWith(`${schema}.`),
      ({ name }) => wanted.endsWith(`.${name}`),
      (candidate) => whole(candidate) === wanted.toLowerCase(),
    ];
    for (const isPreferred of preferences)
      if (candidates.some(isPreferred)) candidates = candidates.filter(isPreferred);
    if (candidates.length <= 1) return candidates[0];
    const several = `${this.connection.label} has the tables ${candidates.map(whole).join(" and ")}`;
    throw new RuntimeError("database", `${several}, so write ${wanted} in the letter case of the one that is meant`);
  }

  /** A view has no indexes of its own, so only the server's plan can tell. */
  private leadsToIndex(table: string, { name, type }: FoundColumn): Promise<boolean> {
    const { sql, equals } = type.equals ? type : { sql: "text", equals: "=" };
    const keyed = `SELECT 1 FROM ${table} t WHERE t.${quoteName(name)}::${sql} ${equals} k.given_key OFFSET 0`;
    const select = `SELECT 1 FROM json_to_record('{}') k(given_key ${sql}), LATERAL (${keyed}) q`;
    const text = `SET LOCAL enable_seqscan = off; SET LOCAL jit = off; EXPLAIN VERBOSE ${select}`;
    return this.connection
      .withoutEffects(() => this.connection.rows(text, [], this.clock), this.clock)
      .then(
        (plan) => plan.some(([line]) => USES_KEY.test(line ?? "")) && !plan.some(([line]) => isLongScan(line ?? "")),
        // Whatever else keeps the server from planning is reported when the table is read.
        (error: Error) =>
          error.cause instanceof Refusal && error.cause.code !== LOCK_TIMEOUT ? false : Promise.reject(error),
      );
  }

  private async records<T>(query: string, ...values: string[]): Promise<T[]> {
    const rows = await this.connection.rows(
      `SELECT json_strip_nulls(to_json(r)) FROM (${query}) r`,
      values,
      this.clock,
    );
    return rows.map(([json]) => JSON.parse(json as string) as T);
  }
}
