/** A query for a whole batch of keys is one statement, which gets them as arrays. */
import { kindOf } from "../../../pam/rules/rules.ts";
import type { Datum } from "../data.ts";
import type { Lookup } from "../driver.ts";
import { readsInOrder } from "../pages.ts";
import type { Condition, Operand, Query, Select, TableUse } from "../query.ts";
import { compares, isConverted, selectedOutputs, sortsStrings, subqueriesOf, typeOf } from "../query.ts";
import { isTransient, readingSelects } from "../recursion.ts";
import { SqlWriter } from "../sql.ts";
import type { PostgresConnection } from "./connection.ts";
import { areComparable, PostgresDialect, spelledAs, storedValueOf } from "./dialect.ts";
import { Parameters } from "./parameters.ts";
import { PostgresRecursionWriter } from "./recursion.ts";
import type { Spelling } from "./spelling.ts";
import type { PostgresTable } from "./tables.ts";
import { storedColumn } from "./tables.ts";
import { hasNul, isText, typeNameOf } from "./types.ts";
import type { Row } from "./wire/link.ts";
import { Refusal } from "./wire/link.ts";

type Key = readonly Datum[];

const FEATURE_NOT_SUPPORTED = "0A000";

/** The statement for keys of some types. */
interface Written {
  readonly text: string;
  readonly parameters: Parameters;
  /** The last field of a row tells which key it is for. */
  readonly numbersKeys: boolean;
  readonly spelling: Spelling;
}

const typesOf = (key: Key): string => key.map(typeNameOf).join();

const allSelects = (selects: readonly Select[]): Select[] =>
  selects.flatMap((select) => [select, ...allSelects(subqueriesOf(select))]);

export function lookupOf(query: Query, connection: PostgresConnection): Lookup | undefined {
  const selects = allSelects(readingSelects(query));
  const conditions = selects.flatMap((select) => select.conditions);
  const readsText = sortsStrings(query) || conditions.some(({ test }) => compares(test, "strings"));
  if (
    (readsText && !connection.isUtf8) ||
    conditions.some(({ operands }) =>
      operands.some((operand) => operand.kind === "constant" && hasNul(operand.datum)),
    ) ||
    conditions.some((condition) => isSlowJoin(condition, connection)) ||
    joinsAcrossShards(selects, connection)
  )
    return undefined;
  const tables = selects.flatMap((select) => select.tables.map(({ table }) => table.stored as PostgresTable));
  const dialect = new PostgresDialect(new Parameters([]), connection.spelling);
  const scans = readingSelects(query).flatMap((select) => scansOf(select, new Set(), dialect));
  // The server pushes no join down into a grouped view or a foreign table, but it does push down a single key.
  // `OFFSET 0` is an optimisation fence, which makes it run the subquery once for each key.
  const fence = scans.length === 0 && tables.some(({ isIndirect }) => isIndirect) ? " OFFSET 0" : "";
  const write = (parameters: Parameters): string => {
    const own = new PostgresDialect(parameters, connection.spelling);
    return (query.recursion ? new PostgresRecursionWriter(own, query.recursion) : new SqlWriter(own)).statement(query);
  };
  const read = readerOf(query);

  const written = new Map<string, Written>();
  const statementFor = (batch: readonly Key[]): Written => {
    const areSeveral = batch.length > 1;
    const form = `${areSeveral} ${typesOf(batch[0])}`;
    const known = written.get(form);
    if (known?.spelling === connection.spelling) return known;
    const parameters = new Parameters(batch[0], areSeveral);
    const inner = write(parameters);
    const { keyTable } = parameters;
    const text = keyTable ? `SELECT q.*, k.n FROM ${keyTable}, LATERAL (${inner}${fence}) q` : inner;
    const statement = { text, parameters, numbersKeys: keyTable !== undefined, spelling: connection.spelling };
    written.set(form, statement);
    return statement;
  };
  let takesBatches = true;
  const isRecursive = query.recursion !== undefined;
  const accepts = (key: Key): boolean => !key.some(hasNul);

  const fetch: Lookup["fetch"] = async (keys, visit, clock) => {
    for (const batch of takesBatches ? byTypes(keys) : keys.map((key) => [key])) {
      const { text, parameters, numbersKeys } = statementFor(batch);
      const take = (row: Row): void => {
        if (numbersKeys) visit(batch[Number(row.at(-1)) - 1], read(row));
        else for (const key of batch) visit(key, read(row));
      };
      const values = await parameters.valuesFor(batch, connection, clock);
      try {
        await connection.read({ text, values, isRecursive }, take, clock);
      } catch (error) {
        if (!numbersKeys || !isUnsupported(error as Error)) throw error;
        // Citus cannot run every subquery for each row of an array.
        takesBatches = false;
        await fetch(batch, visit, clock);
      }
    }
  };
  const expect = (key: Key): void => {
    const { text, parameters } = statementFor([key]);
    const values = accepts(key) && parameters.knownValuesFor(key, connection);
    if (values) connection.expect({ text, values, isRecursive });
  };
  return {
    get text() {
      return write(new Parameters(sampleKey(conditions, query)));
    },
    scans,
    readsInOrder: query.page && readsInOrder(new SqlWriter(dialect), query.selects[0], query.page),
    isStable: tables.every(({ isStable }) => isStable),
    accepts,
    expect,
    fetch,
  };
}

/**
 * A join of columns of different types compares their texts. That loses their indexes, and rules out a hash join if `Spelling`
 * has to switch settings. Such a join is faster in memory, with a batch of keys for each table.
 */
function isSlowJoin({ test, operands: [first, second] }: Condition, { spelling }: PostgresConnection): boolean {
  if (test !== "=" || first.kind !== "column" || second.kind !== "column") return false;
  if (isConverted(first) || isConverted(second)) return false;
  const columns = [storedColumn(first), storedColumn(second)];
  const isLost = columns.some(({ isIndexed, type, collation }) => {
    const isKept = isText(type.oid) && !collation && columns.every((column) => !column.collation);
    return isIndexed && !isKept;
  });
  return (
    !areComparable(columns[0], columns[1]) &&
    (isLost || columns.some((column) => spelling.differsFor(spelledAs(column))))
  );
}

/**
 * A join would be given to a foreign table without its keys, and so be read from all shards. Citus refuses many joins of
 * distributed tables. In memory, each table is asked for just the keys that the others have given.
 */
function joinsAcrossShards(selects: readonly Select[], { hasCitus }: PostgresConnection): boolean {
  const isKey = (operand: Operand): boolean =>
    operand.kind === "column" ? isTransient(operand.use.table) : operand.kind === "parameter";
  const hasKeys = selects.some(({ conditions }) => conditions.some(({ operands }) => operands.some(isKey)));
  const getsNoKey = (use: TableUse, { conditions }: Select): boolean =>
    !conditions.some(
      ({ test, operands }) =>
        test === "=" && operands.some(isKey) && operands.some((each) => each.kind === "column" && each.use === use),
    );
  const uses = selects.flatMap((select) => select.tables.map((use) => ({ use, select })));
  if (uses.length <= 1) return false;
  return (
    hasCitus ||
    (hasKeys && uses.some(({ use, select }) => (use.table.stored as PostgresTable).isRemote && getsNoKey(use, select)))
  );
}

const isUnsupported = ({ cause }: Error): boolean => cause instanceof Refusal && cause.code === FEATURE_NOT_SUPPORTED;

function readerOf(query: Query): (row: Row) => unknown[] {
  const selected = selectedOutputs(query);
  const readers = query.selects.map(({ outputs }) =>
    selected.map((index) => {
      const output = outputs[index];
      if (output.kind !== "column") return () => null;
      return (text: string | null) => storedValueOf(text, output);
    }),
  );
  return (row) => {
    const ofSelect = readers[readers.length > 1 ? Number(row[selected.length]) : 0];
    return row.map((text, at) => (at < ofSelect.length ? ofSelect[at](text) : text));
  };
}

/** A key of the kinds that the conditions suggest, for showing the statement. */
function sampleKey(conditions: readonly Condition[], { page }: Query): Key {
  const samples = { integer: 0n, real: 0, string: "" };
  const key: Datum[] = [];
  if (page?.limit) key[page.limit.index] = samples.integer;
  for (const { test, operands } of conditions) {
    const column = operands.find((operand) => operand.kind === "column");
    const guess = compares(test, "numbers") ? "integer" : "string";
    for (const operand of operands)
      if (operand.kind === "parameter" && (column || key[operand.index] === undefined))
        key[operand.index] = samples[column ? kindOf(typeOf(column)) : guess];
  }
  return key;
}

function byTypes(keys: readonly Key[]): Iterable<Key[]> {
  const batches = new Map<string, Key[]>();
  for (const key of keys) {
    const types = typesOf(key);
    const batch = batches.get(types) ?? [];
    batch.push(key);
    batches.set(types, batch);
  }
  return batches.values();
}

/** The tables that no index leads to from the keys. Asking the server for its plan would cost a round trip. */
function scansOf(select: Select, outer: ReadonlySet<TableUse>, dialect: PostgresDialect): string[] {
  const { tables, conditions } = select;
  const reached = new Set([...outer, ...tables.filter(({ table }) => isTransient(table))]);
  const leadsTo = (to: Operand, from: Operand): void => {
    const isIndexed = to.kind === "column" && storedColumn(to).isIndexed && dialect.canSearch(to);
    if (isIndexed && (from.kind !== "column" || reached.has(from.use))) reached.add(to.use);
  };
  const equations = conditions.filter(({ test }) => test === "=").map(({ operands }) => operands);
  // A chain of joins is no longer than the list of tables.
  for (const _ of tables) {
    for (const [a, b] of equations) {
      leadsTo(a, b);
      leadsTo(b, a);
    }
  }
  const scanned = tables.filter((use) => !reached.has(use)).map(({ table }) => table.stored.name);
  return [
    ...scanned,
    ...subqueriesOf(select).flatMap((inner) => scansOf(inner, new Set([...outer, ...tables]), dialect)),
  ];
}
