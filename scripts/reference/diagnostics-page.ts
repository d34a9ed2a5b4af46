import { CODES } from "../../compiler/diagnostics/codes.ts";
import { code, page, table } from "./markdown.ts";

function codesOf(wanted: string): string {
  const entries = Object.entries(CODES).filter(([, { severity }]) => severity === wanted);
  return table(
    ["Code", "Cause"],
    entries.map(([name, { summary }]) => [code(name), summary]),
  );
}

export function diagnosticsPage(): string {
  return page("Diagnostic codes", "compiler/diagnostics/codes.ts", [
    "Every message of the compiler has one of these codes. Scripts may rely on the codes, but not on the wording.\n" +
      "[The rule tests](../test/checker/rules.test.ts) list each static rule, with a program that keeps it and one that breaks it.",
    "## Errors",
    "One run reports every independent error. After an error, a name that the faulty text may have defined is not missed again.",
    codesOf("error"),
    "## Warnings",
    codesOf("warning"),
    "A body without an interface exports all that it defines and imports, so nothing in it is unused. A clause with\n" +
      "conditions counts as covering its case, and numbers and strings are never reported as missing.",
  ]);
}
