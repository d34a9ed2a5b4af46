import { BUILTIN_INTERFACE, CONTROL, LIBRARY_NAMES, PRIMITIVES, PROCEDURES } from "../../vm/pam/builtins.ts";
import type { SortDeclaration } from "../../vm/pam/declarations.ts";
import { localName } from "../../vm/pam/names.ts";
import { showApplication, showTypeTerm } from "../../vm/pam/type-terms.ts";
import { code, page, table } from "./markdown.ts";

export function builtinsPage(): string {
  const entries = Object.entries({ ...CONTROL, ...PROCEDURES, ...PRIMITIVES });
  const relations: string[][] = [];
  const functions: string[][] = [];
  for (const [name, { parameters, result, summary }] of entries) {
    const domain = parameters.map(({ type, output }) => (output ? "?" : "") + showTypeTerm(type)).join(" x ");
    if (!result) relations.push([code(domain ? `${name} : ${domain}` : name), summary]);
    else functions.push([code(`${name} : ${domain ? `${domain} --> ` : ""}${showTypeTerm(result)}`), summary]);
  }
  const types = BUILTIN_INTERFACE.sorts
    .filter(({ name }) => !LIBRARY_NAMES.has(name))
    .map((sort) => [code(showApplication(localName(sort.name), sort.parameters)), showDefinition(sort)]);
  return page("Built-ins", "vm/pam/builtins.ts", [
    "These are visible in every module. A definition or an import of the same name hides one, and `builtin::name`\n" +
      "still reaches it. The operators, with `abs`, `min` and `max`, are in [the language](language.md#numbers-and-strings).",
    "## Types",
    table(["Type", "Definition"], types),
    "## Relations",
    "`?` marks an output. An argument of type `type(U)` is written as a type, as in `sort_le(X, list(nat))`.",
    table(["Relation", "Meaning"], relations),
    "## Functions",
    "One with no arguments is written without parentheses.",
    table(["Function", "Value"], functions),
  ]);
}

function showDefinition({ definition }: SortDeclaration): string {
  if (definition.kind === "abstract") return "primitive";
  if (definition.kind === "abbreviation") return code(showTypeTerm(definition.type));
  const constructors = definition.constructors.map(({ name, domain }) =>
    domain.length === 0 ? localName(name) : `${localName(name)} : ${domain.map(showTypeTerm).join(" x ")}`,
  );
  const own = constructors.length === 0 ? [] : [`{ ${constructors.join(", ")} }`];
  return code([...definition.subsorts.map(localName), ...own].join(" ++ "));
}
