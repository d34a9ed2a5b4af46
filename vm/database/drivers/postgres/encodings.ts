/** Which types of PostgreSQL can hold each notation, and how a value is written to them. */
import type { MappedColumn } from "../driver.ts";
import type { Conversion, Encoding } from "../encodings.ts";
import { encodingOf } from "../encodings.ts";
import type { PostgresConnection } from "./connection.ts";
import { spellerOf } from "./speller.ts";
import type { PostgresColumn } from "./tables.ts";
import { OID } from "./types.ts";

const INTEGERS = [OID.int2, OID.int4, OID.int8];
const TEXTS = [OID.text, OID.varchar, OID.bpchar];

/** Each value has one spelling in a `canonical` type. */
const TYPES: Readonly<Record<Conversion, { canonical: number[]; others: number[] }>> = {
  bool: { canonical: [OID.bool, ...INTEGERS], others: TEXTS },
  date: { canonical: [OID.date], others: TEXTS },
  timestamp: { canonical: [OID.timestamp, OID.timestamptz], others: TEXTS },
  decimal: { canonical: [OID.numeric, OID.money, OID.float4, OID.float8, ...INTEGERS], others: TEXTS },
  epoch: { canonical: INTEGERS, others: [] },
};

/** What it writes is text, or an integer, that the server reads alike under any settings. */
export function postgresEncodingOf(
  { column, type, reading, place }: MappedColumn,
  connection: PostgresConnection,
): Encoding | undefined {
  const encoding = encodingOf(type, reading, place);
  const { notation } = encoding;
  const { type: baseType } = column as PostgresColumn;
  if (notation === "verbatim")
    return type.constants ? encoding : { ...encoding, speller: spellerOf(baseType, connection) };
  const isCanonical = TYPES[notation].canonical.includes(baseType.oid);
  if (!isCanonical && !TYPES[notation].others.includes(baseType.oid)) return undefined;
  const write: Encoding["write"] = (datum) => {
    const stored = encoding.write(datum);
    return notation === "bool" && column.holds === "integer" && stored !== null ? BigInt(stored === "true") : stored;
  };
  return { ...encoding, isCanonical, write };
}
