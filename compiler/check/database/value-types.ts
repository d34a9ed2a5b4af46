import { SORTS } from "../../../vm/pam/builtins.ts";
import { VALUE_SORTS, type ValueType } from "../../../vm/pam/rules.ts";
import { known, type Type } from "../types.ts";

export const VALUE_TYPES_HELP = "a database holds int and its subtypes, real, string, and option of these";

/** Nothing, if no column can hold the type. */
export function valueTypeOf(type: Type): ValueType | undefined {
  const outer = known(type);
  const optional = outer.kind === "sort" && outer.name === SORTS.option;
  const inner = optional ? known(outer.args[0]) : outer;
  return inner.kind === "sort" && Object.hasOwn(VALUE_SORTS, inner.name) ? { sort: inner.name, optional } : undefined;
}
