/** How types and declarations are stored. An interface's fingerprint is a hash of these bytes. */
import { type Codec, flag, keyOf, list, optional, record, recursive, text, textMatching, variant } from "../codec.ts";
import type { Bound, Conversion, ModuleParameter } from "../declarations/declarations.ts";
import {
  type ConstructorDeclaration,
  type ModuleInterface,
  type Parameter,
  RELATION_CLASSES,
  type Signature,
  type SortDeclaration,
  type SortDefinition,
  type Transfer,
} from "../declarations/declarations.ts";
import type { TypeTerm } from "../declarations/type-terms.ts";

/** Strict, because the loader makes a file name from it. */
export const moduleName: Codec<string> = textMatching(/^[a-z]\w*$/, "a module name");
export const qualifiedName: Codec<string> = textMatching(/^[a-z]\w*::\S+$/, "a name");

export const typeTerm: Codec<TypeTerm> = variant<TypeTerm>("kind", {
  sort: { name: qualifiedName, args: list(recursive(() => typeTerm)) },
  parameter: { name: text },
  empty: {},
  any: {},
});

const bounds = optional(list(record<Bound>({ parameter: text, type: typeTerm })));

export const sortDeclaration: Codec<SortDeclaration> = record<SortDeclaration>({
  name: qualifiedName,
  parameters: list(text),
  nonMaximal: flag,
  definition: variant<SortDefinition>("kind", {
    abstract: {},
    abbreviation: { type: typeTerm },
    union: {
      subsorts: list(qualifiedName),
      constructors: list(
        record<ConstructorDeclaration>({ name: qualifiedName, domain: list(typeTerm), guard: optional(qualifiedName) }),
      ),
    },
  }),
  bounds,
  conversions: optional(list(record<Conversion>({ to: typeTerm, by: qualifiedName }))),
});

const parameters = list(
  record<Parameter>({
    type: typeTerm,
    output: flag,
    name: optional(textMatching(/^[a-z]\w*$/, "the name of an argument")),
  }),
);

export const signature = variant<Signature>("kind", {
  relation: { name: qualifiedName, class: keyOf(RELATION_CLASSES), parameters, bounds },
  function: { name: qualifiedName, parameters, result: typeTerm, bounds },
});

export const moduleInterface: Codec<ModuleInterface> = record<Omit<ModuleInterface, "isLibrary">>({
  name: moduleName,
  parameters: optional(list(record<ModuleParameter>({ name: text, sort: qualifiedName }))),
  imports: list(moduleName),
  exportsImports: flag,
  transfers: list(record<Transfer>({ from: moduleName, name: text, abstract: flag })),
  sorts: list(sortDeclaration),
  signatures: list(signature),
});
