/** Checks the readings of a `dbrel` line, such as `amount scale 2`, against the types of their arguments. */
import type { Reading, ValueType } from "../../../vm/pam/rules/rules.ts";
import { canBeReadAs, MOST_DECIMALS } from "../../../vm/pam/rules/rules.ts";
import { showReading, showValueType } from "../../../vm/pam/rules/show-rules.ts";
import type { Diagnostics } from "../../diagnostics/diagnostic.ts";
import type { TableColumn } from "../../syntax/tree.ts";

/** Nothing, if the line has none. */
export function checkReadings(
  columns: readonly TableColumn[],
  types: readonly ValueType[] | undefined,
  diagnostics: Diagnostics,
): (Reading | undefined)[] | undefined {
  for (const [index, { text, span, reading }] of columns.entries()) {
    const type = types?.[index];
    if (reading?.kind === "scale" && reading.decimals > MOST_DECIMALS) {
      diagnostics.report("limit", span, `a scale is at most ${MOST_DECIMALS}, since a database integer has 64 bits`);
    } else if (reading && type && !canBeReadAs(type, reading)) {
      const given = reading.kind === "scale" ? "an int" : "a timestamp";
      const message = `\`${text} ${showReading(reading)}\` is ${given}, but its argument is of type ${showValueType(type)}`;
      diagnostics.report("type-mismatch", span, message, `declare the argument as ${given}`);
    }
  }
  return columns.some(({ reading }) => reading) ? columns.map(({ reading }) => reading) : undefined;
}
