/** Bools, dates and timestamps as the parameters and results of `EXEC SQL`, for which no column says how they are spelled. */
import type { EmbeddedQuery, ValueType } from "../../pam/rules/rules.ts";
import type { Datum } from "./data.ts";
import type { Lookup, RowVisitor } from "./driver.ts";
import { encodingOf } from "./encodings.ts";

/** The look-up gets them as text, or a bool as `bools` says. `types` are those of the relation's arguments. */
export function withEncodings(
  lookup: Lookup,
  { parameters, into }: EmbeddedQuery,
  description: string,
  types: readonly ValueType[],
  bools: "numbers" | "words",
): Lookup {
  const given = parameters.map((arg) => encodingOf(types[arg], undefined, description));
  const selected = into.map((arg, at) => encodingOf(types[arg], undefined, `column ${at + 1} of ${description}`));
  if ([...given, ...selected].every(({ notation }) => notation === "verbatim")) return lookup;

  const write = (datum: Datum, at: number): Datum =>
    given[at].notation === "bool" && bools === "numbers" && datum !== null
      ? BigInt(datum === "true")
      : given[at].write(datum);
  return {
    text: lookup.text,
    scans: lookup.scans,
    isStable: lookup.isStable,
    fetch(keys, visit, clock) {
      const originals = new Map(keys.map((key): [readonly Datum[], readonly Datum[]] => [key.map(write), key]));
      // The caller decides what NULL means.
      const decode: RowVisitor = (key, row) =>
        visit(
          originals.get(key) as readonly Datum[],
          selected.map(({ read }, at) => (row[at] === null ? null : read(row[at]))),
        );
      return lookup.fetch([...originals.keys()], decode, clock);
    },
  };
}
