/**
 * The keys and constants of a statement. An index serves only a value of its column's own type, but the server raises an
 * error for a text that is no such value. So each is examined first, and NULL, which equals nothing, is sent instead of a bad one.
 */
import type { Clock } from "../../../machine/run/clock.ts";
import type { Datum } from "../data.ts";
import type { Column, Operand } from "../query.ts";
import type { PostgresConnection } from "./connection.ts";
import { decimalOf } from "./numbers.ts";
import type { BaseType } from "./types.ts";
import { hasNul, OID, recogniserOf, typeNameOf } from "./types.ts";
import { Refusal } from "./wire/link.ts";

export type Given = Exclude<Operand, Column>;
type Key = readonly Datum[];

interface Slot {
  readonly operand: Given;
  /** The type of the column that it is to be equal to. */
  readonly type: BaseType | undefined;
  /** The type in which it travels. */
  readonly sql: string;
}

/** The codes of the errors for a bad value, for bad syntax or too long a name within it, and for one that is too large. */
const BAD_VALUE = /^(22|42601|42622|54)/;

export const isBadValue = ({ cause }: Error): boolean => cause instanceof Refusal && BAD_VALUE.test(cause.code);

export class Parameters {
  private readonly slots: Slot[] = [];

  /** All keys have the kinds of the `sample`. Several are sent as arrays, and read from `keyTable`. */
  constructor(
    private readonly sample: Key,
    private readonly areSeveral = false,
  ) {}

  isNone(operand: Given): boolean {
    return datumOf(operand, this.sample) === null;
  }

  isReal(operand: Given): boolean {
    return typeof datumOf(operand, this.sample) === "number";
  }

  /** SQL for the operand, as a value of that type if one is given. */
  sqlFor(operand: Given, type?: BaseType): string {
    const own = typeNameOf(datumOf(operand, this.sample));
    if (!own) return "NULL";
    // An array of arrays would be taken apart.
    const sql = type ? (type.isArray ? "text" : type.sql) : own;
    let at = this.slots.findIndex((slot) => slot.operand === operand && slot.type === type);
    if (at < 0) at = this.slots.push({ operand, type, sql }) - 1;
    const value = this.isArray(this.slots[at]) ? `k.p${at}` : `$${at + 1}::${sql}`;
    return type?.isArray ? `${value}::${type.sql}` : value;
  }

  /** The keys as the table `k`, in which `n` counts them from 1. Nothing, if the statement is the same for all. */
  get keyTable(): string | undefined {
    const positions = [...this.slots.keys()].filter((at) => this.isArray(this.slots[at]));
    const arrays = positions.map((at) => `$${at + 1}::${this.slots[at].sql}[]`);
    return positions.length > 0
      ? `unnest(${arrays.join(", ")}) WITH ORDINALITY k(${positions.map((at) => `p${at}`).join(", ")}, n)`
      : undefined;
  }

  async valuesFor(keys: readonly Key[], connection: PostgresConnection, clock?: Clock): Promise<unknown[]> {
    const values: unknown[] = [];
    for (const slot of this.slots) {
      const { operand, type } = slot;
      const data = (this.isArray(slot) ? keys : [keys[0]]).map((key) => datumOf(operand, key));
      const sent = type ? data.map((datum) => asValueOf(type, datum, connection)) : data;
      if (type && sent.includes(undefined)) {
        const undecided = new Set(data.filter((_, at) => sent[at] === undefined) as string[]);
        const confirmed = await spellingsAmong([...undecided], type, connection, clock);
        for (const [at, text] of data.entries())
          if (sent[at] === undefined) sent[at] = confirmed.has(text) ? text : null;
      }
      values.push(this.isArray(slot) ? sent : sent[0]);
    }
    return values;
  }

  /** For a single key. Nothing, if the server would have to examine a value first. */
  knownValuesFor(key: Key, connection: PostgresConnection): unknown[] | undefined {
    const values = this.slots.map(({ operand, type }) => {
      const datum = datumOf(operand, key);
      return type ? asValueOf(type, datum, connection) : datum;
    });
    return values.includes(undefined) ? undefined : values;
  }

  private isArray({ operand }: Slot): boolean {
    return this.areSeveral && operand.kind === "parameter";
  }
}

const datumOf = (operand: Given, key: Key): Datum => (operand.kind === "constant" ? operand.datum : key[operand.index]);

/** Nothing, if only the server can tell whether it is a value of the type. */
function asValueOf(type: BaseType, datum: Datum, { isUtf8 }: PostgresConnection): Datum | undefined {
  if (typeof datum === "number") return realAs(type, datum);
  const isValue = !hasNul(datum) && recogniserOf(type)(datum as string);
  if (isValue === false) return null;
  // Another encoding may lack a character.
  return isValue && (isUtf8 || !/\P{ASCII}/u.test(datum as string)) ? datum : undefined;
}

function realAs({ oid }: BaseType, real: number): Datum {
  if (oid !== OID.float4) return decimalOf(real);
  // Rounding twice may give the neighbour of what the server makes of the digits, so it gets the digits.
  const nearest = Math.fround(real);
  return Number.isFinite(nearest) && (nearest !== 0 || real === 0) ? real : null;
}

/** Asks the server. One bad text fails a whole statement, so it is found by bisection. */
async function spellingsAmong(
  texts: readonly string[],
  type: BaseType,
  connection: PostgresConnection,
  clock: Clock | undefined,
): Promise<Set<Datum>> {
  const spelled = connection.spelling.textOf(`given::${type.sql}`, type.oid);
  const query = `SELECT given FROM unnest($1::text[]) given WHERE ${spelled} = given`;
  const confirmed = new Set<Datum>();
  const open = [texts];
  for (let part = open.pop(); part; part = open.pop()) {
    try {
      for (const [text] of await connection.rows(query, [part], clock)) confirmed.add(text);
    } catch (error) {
      if (!isBadValue(error as Error)) throw error;
      if (part.length > 1) open.push(part.slice(0, part.length >> 1), part.slice(part.length >> 1));
    }
  }
  return confirmed;
}
