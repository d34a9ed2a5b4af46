/** How built-ins are declared. */

import { builtin } from "../names.ts";
import type { Parameter, Signature } from "./declarations.ts";
import type { TypeTerm } from "./type-terms.ts";

export interface Declaration {
  readonly parameters: readonly Parameter[];
  readonly result?: TypeTerm;
  readonly summary: string;
  /** It changes something that backtracking has to undo, although it has no output. */
  readonly constrains?: boolean;
  /** Its result does not follow from its arguments alone, so no database rule may depend on it. */
  readonly isImpure?: boolean;
}

export const out = (type: TypeTerm): Parameter => ({ type, output: true });

export function rel(domain: (TypeTerm | Parameter)[], summary = ""): Declaration {
  return { parameters: domain.map((entry) => ("output" in entry ? entry : { type: entry, output: false })), summary };
}

export function fun(domain: TypeTerm[], result: TypeTerm, summary = ""): Declaration {
  return { ...rel(domain, summary), result };
}

export function constraint(domain: (TypeTerm | Parameter)[], summary = ""): Declaration {
  return { ...rel(domain, summary), constrains: true };
}

export const impure = (declaration: Declaration): Declaration => ({ ...declaration, isImpure: true });

export function builtinSignature(name: string, { parameters, result }: Declaration): Signature {
  if (result) return { kind: "function", name: builtin(name), parameters, result };
  return { kind: "relation", name: builtin(name), class: "rel", parameters };
}
