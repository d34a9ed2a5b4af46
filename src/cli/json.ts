import { spend } from "../../vm/machine/run/meter.ts";
import { microsecondsOf } from "../../vm/machine/values/dates.ts";
import { formatTimestamp } from "../../vm/pam/calendar.ts";

/** Unlike `JSON.stringify`, this writes the digits of a bigint and the microseconds of a timestamp, and takes any depth. */
export function toJson(root: unknown): string {
  const pending: (string | { value: unknown })[] = [{ value: root }];
  let text = "";
  for (let piece = pending.pop(); piece !== undefined; piece = pending.pop()) {
    spend(1);
    if (typeof piece === "string") text += piece;
    else if (typeof piece.value === "string") text += JSON.stringify(piece.value);
    else if (piece.value instanceof Date) text += `"${formatTimestamp(microsecondsOf(piece.value))}"`;
    else if (typeof piece.value !== "object" || piece.value === null) text += String(piece.value);
    else {
      const keys = Array.isArray(piece.value) ? undefined : Object.keys(piece.value);
      const values = Object.values(piece.value);
      text += keys ? "{" : "[";
      pending.push(keys ? "}" : "]");
      for (let index = values.length - 1; index >= 0; index--)
        pending.push({ value: values[index] }, (index > 0 ? "," : "") + (keys ? `"${keys[index]}":` : ""));
    }
  }
  return text;
}
