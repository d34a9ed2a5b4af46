import type { TypeTerm } from "../declarations/type-terms.ts";
import { timeKindOf } from "../times.ts";
import { VALUE_SORTS } from "./rules.ts";

const C_TYPES = { integer: "int64_t", real: "double", string: "const char *" } as const;

/** How C takes a value of a type without abbreviations, if it can. */
export function cTypeOf(type: TypeTerm): string | undefined {
  const kind = type.kind === "sort" && !timeKindOf(type.name) ? VALUE_SORTS[type.name]?.kind : undefined;
  return kind && C_TYPES[kind];
}
