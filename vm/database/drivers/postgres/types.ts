/** The types of PostgreSQL, and which texts are values of them. */
import type { ValueSort } from "../../../pam/rules/rules.ts";
import type { Datum } from "../data.ts";

export const OID = {
  bool: 16,
  bytea: 17,
  name: 19,
  int8: 20,
  int2: 21,
  int4: 23,
  text: 25,
  json: 114,
  xml: 142,
  float4: 700,
  float8: 701,
  money: 790,
  inet: 869,
  bpchar: 1042,
  varchar: 1043,
  date: 1082,
  time: 1083,
  timestamp: 1114,
  timestamptz: 1184,
  interval: 1186,
  numeric: 1700,
  uuid: 2950,
  jsonb: 3802,
} as const;

/** What has a lower number belongs to the server: its own types, its functions and its catalog. */
export const FIRST_USER_OID = 16384;

export const POSTGRES_TYPES = {
  integer: "int8",
  real: "float8",
  string: "text",
  bool: "bool",
  date: "date",
  timestamp: "timestamptz",
} as const;

/** The type of a column, beneath its domains. */
export interface BaseType {
  readonly oid: number;
  /** For a cast. It has no length or precision, and so cuts nothing. */
  readonly sql: string;
  /** The operator that its indexes serve, if it has one. */
  readonly equals: string | undefined;
  readonly isArray: boolean;
  /** Each text is a value of it, as with `citext`. */
  readonly isTextual: boolean;
  /** The labels, if it is an enum. */
  readonly labels: ReadonlySet<string> | undefined;
}

export function typeNameOf(datum: Datum): string | undefined {
  return datum === null
    ? undefined
    : POSTGRES_TYPES[typeof datum === "bigint" ? "integer" : typeof datum === "number" ? "real" : "string"];
}

/** A `numeric` may hold either kind of number, and a type that is no number is read as its text. */
export function kindHeldBy(type: number): ValueSort["kind"] | undefined {
  if (type === OID.int2 || type === OID.int4 || type === OID.int8) return "integer";
  if (type === OID.float4 || type === OID.float8) return "real";
  return type === OID.numeric ? undefined : "string";
}

export const isText = (type: number): boolean => type === OID.text || type === OID.varchar;

/** PostgreSQL's text cannot hold that character. */
export const hasNul = (datum: Datum): boolean => typeof datum === "string" && datum.includes("\0");

/** Whether a text is the spelling of a value. Nothing, if only the server can tell. */
export type Recogniser = (text: string) => boolean | undefined;

const TIME = /([01]\d|2[0-3]):[0-5]\d:[0-5]\d(\.\d{0,5}[1-9])?/.source;

function dateFollowedBy(rest: string): Recogniser {
  const pattern = new RegExp(`^(\\d{4,7})-(\\d\\d)-(\\d\\d)${rest}( BC)?$`);
  return (text) => {
    const [found, year, month, day] = pattern.exec(text) ?? [];
    if (!found) return text === "infinity" || text === "-infinity";
    if (year.length > 4 || text.endsWith("BC")) return undefined;
    const date = new Date(0);
    date.setUTCFullYear(Number(year), Number(month) - 1, Number(day));
    return year !== "0000" && date.toISOString().startsWith(`${year}-${month}-${day}`);
  };
}

/** The types whose values are equal only if their spellings are. */
const EXACT_TYPES: Readonly<Record<number, Recogniser>> = {
  [OID.text]: () => true,
  [OID.varchar]: () => true,
  [OID.bpchar]: (text) => !text.endsWith(" "),
  [OID.bool]: (text) => text === "true" || text === "false",
  [OID.bytea]: (text) => /^\\x[\da-f]*$/.test(text) && text.length % 2 === 0,
  [OID.uuid]: (text) => /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/.test(text),
  [OID.date]: dateFollowedBy(""),
  [OID.timestamp]: dateFollowedBy(` ${TIME}`),
  [OID.timestamptz]: dateFollowedBy(` ${TIME}\\+00`),
};

export const hasExactEquality = ({ oid, labels }: BaseType): boolean => labels !== undefined || oid in EXACT_TYPES;

export function recogniserOf({ oid, labels, isTextual }: BaseType): Recogniser {
  if (labels) return (text) => labels.has(text);
  return EXACT_TYPES[oid] ?? (() => isTextual || undefined);
}
