import type { ValueType } from "../../../vm/pam/rules/rules.ts";
import { valueTypeOf } from "../../../vm/pam/rules/rules.ts";
import type { Environment } from "../types/environment.ts";
import type { Type } from "../types/types.ts";
import { settle } from "../types/types.ts";

export const VALUE_TYPES_HELP =
  "a database holds int and its subtypes, real, string, bool, date, timestamp, types of constants with different names, and option of these";

export function storedTypeOf(type: Type, environment: Environment): ValueType | undefined {
  return valueTypeOf(settle(type), (name) => environment.sort(name));
}
