/** Asks the server for its own spelling of a uuid, a boolean, a timestamp or a `jsonb`. */
import type { Clock } from "../../../machine/run/clock.ts";
import type { Speller } from "../encodings.ts";
import type { PostgresConnection } from "./connection.ts";
import { isBadValue } from "./parameters.ts";
import type { BaseType } from "./types.ts";
import { hasNul, OID, recogniserOf } from "./types.ts";

/** A timestamp without a zone is in UTC, as everywhere in the language. The server alone would just drop an offset. */
const CASTS: Readonly<Record<number, string>> = {
  [OID.uuid]: "uuid",
  [OID.bool]: "bool",
  [OID.jsonb]: "jsonb",
  [OID.timestamptz]: "timestamptz",
  [OID.timestamp]: "timestamptz::timestamp",
};

/** These read the clock, and are no spelling of any one time. */
const RELATIVE_TIME = /now|today|tomorrow|yesterday/i;

export function spellerOf(type: BaseType, connection: PostgresConnection): Speller | undefined {
  const cast = CASTS[type.oid];
  if (!cast) return undefined;
  const isTime = cast.startsWith("timestamp");
  const isOwnSpelling = recogniserOf(type);
  const ask = async (text: string, clock: Clock): Promise<string> => {
    if (isTime) await connection.rows("SET LOCAL TimeZone = 'UTC'", [], clock);
    const query = `SELECT ${connection.spelling.textOf(`$1::text::${cast}`, type.oid)}`;
    return connection.rows(query, [text], clock).then(
      ([[spelled]]) => spelled as string,
      (error: Error) => (isBadValue(error) ? text : Promise.reject(error)),
    );
  };
  return {
    typeName: cast.split("::").at(-1) as string,
    spell(text, clock) {
      if (hasNul(text) || isOwnSpelling(text) || (isTime && RELATIVE_TIME.test(text))) return text;
      return connection.inTransaction("reading", () => connection.withoutEffects(() => ask(text, clock), clock), clock);
    },
  };
}
