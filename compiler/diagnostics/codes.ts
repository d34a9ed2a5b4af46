/** Every diagnostic that the compiler gives, with its severity. Scripts match on these codes. */
export const CODES = {
  syntax: "error",
  limit: "error",
  unsupported: "error",

  "missing-module": "error",
  "module-name": "error",
  "import-cycle": "error",
  "stale-module": "error",
  "unknown-name": "error",
  "ambiguous-name": "error",
  "duplicate-definition": "error",
  "missing-definition": "error",
  "misplaced-definition": "error",
  "interface-mismatch": "error",
  "missing-transfer": "error",

  arity: "error",
  "type-cycle": "error",
  "type-variable": "error",
  "invalid-subtype": "error",
  "no-greatest-subtype": "error",
  "type-mismatch": "error",
  "untyped-variable": "error",
  "not-a-pattern": "error",
  "not-produced": "error",
  "procedure-call": "error",

  "unsafe-variable": "error",
  "not-a-database-rule": "error",
  "embedded-sql": "error",

  "never-succeeds": "warning",
  "lone-variable": "warning",
} as const;

export type Code = keyof typeof CODES;
