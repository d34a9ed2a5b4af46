/** `EXEC SQL`. Its values are read as those of a table are. */

import { RuntimeError } from "../../../machine/errors.ts";
import type { Clock } from "../../../machine/run/clock.ts";
import type { EmbeddedQuery, ValueSort, ValueType } from "../../../pam/rules/rules.ts";
import { kindOf } from "../../../pam/rules/rules.ts";
import type { Datum } from "../data.ts";
import type { Lookup, RowVisitor } from "../driver.ts";
import { notationOf } from "../encodings.ts";
import type { PostgresConnection } from "./connection.ts";
import { fromComputedNumeric, fromText } from "./numbers.ts";
import { FIRST_USER_OID, kindHeldBy, OID, POSTGRES_TYPES, typeNameOf } from "./types.ts";
import type { Field, Row } from "./wire/link.ts";

/** The server sends these in another spelling than a cast to `text` gives. */
const SENT_OTHERWISE: readonly number[] = [OID.bool, OID.bpchar, OID.inet, OID.xml];

export class EmbeddedLookup implements Lookup {
  readonly scans = [];
  /** It may read the clock, a sequence or a setting. */
  readonly isStable = false;
  /** The types of the selected columns, as they were last seen. */
  private types: readonly number[] | undefined;
  /** How the selected columns are handed over. */
  private readonly kinds: readonly ValueSort["kind"][];

  constructor(
    private readonly connection: PostgresConnection,
    private readonly query: EmbeddedQuery,
    private readonly description: string,
    private readonly declared: readonly ValueType[],
  ) {
    this.kinds = query.into.map((arg) => (notationOf(declared[arg]) === "verbatim" ? kindOf(declared[arg]) : "string"));
  }

  get text(): string {
    return this.textFor([]);
  }

  fetch(keys: readonly (readonly Datum[])[], visit: RowVisitor, clock: Clock): Promise<void> {
    return this.connection.withoutEffects(async () => {
      for (const key of keys) {
        // Without rows, only the types are learned. If a migration has changed them, the query is asked again.
        if (!this.types && this.kinds.length > 0)
          await this.ask(`SELECT * FROM (${this.textFor(key)}\n) q LIMIT 0`, [], key, visit, clock);
        while (!(await this.ask(...this.statementFor(key), key, visit, clock)));
      }
    }, clock);
  }

  private textFor(key: readonly Datum[]): string {
    return this.query.pieces.reduce((text, piece, at) => {
      const type = key.length > 0 && this.typeOfParameter(at - 1, key[at - 1]);
      return `${text} $${at}${type ? `::${type}` : ""} ${piece}`;
    });
  }

  /**
   * Outside UTC a timestamp gets no type, and so takes that of what it is compared with. As a `timestamptz` it would have the
   * server read a column without a zone as local time.
   */
  private typeOfParameter(at: number, datum: Datum): string | undefined {
    const notation = notationOf(this.declared[this.query.parameters[at]]);
    if (notation === "timestamp" && this.connection.spelling.differsFor(OID.timestamptz)) return undefined;
    return notation === "verbatim" ? typeNameOf(datum) : POSTGRES_TYPES[notation as "bool" | "date" | "timestamp"];
  }

  /** Also gives the columns that are selected a second time, in front, as text. */
  private statementFor(key: readonly Datum[]): [text: string, cast: number[]] {
    const { spelling } = this.connection;
    const types = this.types ?? [];
    const cast = [...types.keys()].filter(
      (at) => SENT_OTHERWISE.includes(types[at]) || types[at] >= FIRST_USER_OID || spelling.differsFor(types[at]),
    );
    if (cast.length === 0) return [this.textFor(key), cast];
    const texts = cast.map((at) => spelling.textOf(`q.c${at}`, types[at]));
    return [`SELECT ${texts.join(", ")}, q.* FROM (${this.textFor(key)}\n) q(${types.map((_, at) => `c${at}`)})`, cast];
  }

  /** Tells whether the columns have had the types that were expected. If not, no row has been visited. */
  private async ask(
    text: string,
    cast: readonly number[],
    key: readonly Datum[],
    visit: RowVisitor,
    clock: Clock,
  ): Promise<boolean> {
    const { kinds, description } = this;
    const expected = this.types?.join();
    const typesOf = (fields: readonly Field[]): number[] =>
      fields.slice(cast.length).map(({ dataTypeID }) => dataTypeID);
    const positions = kinds.map((_, at) => (cast.includes(at) ? cast.indexOf(at) : cast.length + at));
    let isAsExpected: boolean | undefined;
    const take = (row: Row, fields: readonly Field[]): void => {
      isAsExpected ??= kinds.length === 0 || typesOf(fields).join() === expected;
      if (isAsExpected)
        visit(
          key,
          kinds.map((kind, at) => read(row[positions[at]], fields[cast.length + at], kind)),
        );
    };
    this.types = undefined;
    const { fields } = await this.connection.run(`run ${description} on`, { text, values: key, visit: take }, clock);
    if (kinds.length === 0) return true;
    const types = typesOf(fields);
    if (types.length !== kinds.length) {
      const counts = `selected columns (${types.length}) and of arguments after INTO (${kinds.length})`;
      throw new RuntimeError("database", `${description} fails: the numbers of ${counts} differ`);
    }
    this.types = types;
    return isAsExpected ?? true;
  }
}

function read(text: string | null, { dataTypeID, tableID }: Field, wanted: ValueSort["kind"]): unknown {
  return dataTypeID === OID.numeric && tableID === 0 && wanted === "real"
    ? fromComputedNumeric(text)
    : fromText(text, kindHeldBy(dataTypeID) ?? wanted, dataTypeID);
}
