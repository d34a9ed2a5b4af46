/** Declarations as the language spells them. */
import type { Signature, SortDeclaration } from "./declarations.ts";
import { localName } from "./names.ts";
import { showApplication, showTypeTerm } from "./type-terms.ts";

export function showSignature(signature: Signature): string {
  const name = localName(signature.name);
  const domain = signature.parameters
    .map(({ type, output, name }) => `${output ? "?" : ""}${showTypeTerm(type)}${name ? ` ${name}` : ""}`)
    .join(" x ");
  if (signature.kind === "relation") return `${signature.class} ${name}${domain && ` : ${domain}`}`;
  return `${name} : ${domain && `${domain} --> `}${showTypeTerm(signature.result)}`;
}

export function showSortName({ name, parameters }: SortDeclaration): string {
  return showApplication(localName(name), parameters);
}

export function showSortDefinition({ definition }: SortDeclaration): string {
  if (definition.kind === "abstract") return "abstract";
  if (definition.kind === "abbreviation") return showTypeTerm(definition.type);
  const constructors = definition.constructors.map(({ name, domain }) =>
    domain.length === 0 ? localName(name) : `${localName(name)} : ${domain.map(showTypeTerm).join(" x ")}`,
  );
  const own = constructors.length === 0 ? [] : [`{ ${constructors.join(", ")} }`];
  return [...definition.subsorts.map(localName), ...own].join(" ++ ");
}
