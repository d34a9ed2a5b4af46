/** Compiles each text once. A given value has the type of its variable's first use, or its own where that says too little. */
import type { compileQuery } from "../../compiler/compile-query.ts";
import type { RuntimeType } from "../../vm/link/type-table.ts";
import { SORTS } from "../../vm/pam/builtins.ts";
import type { ModuleInterface } from "../../vm/pam/declarations.ts";
import type { TypeTerm } from "../../vm/pam/type-terms.ts";
import { showTypeTerm, sortTerm } from "../../vm/pam/type-terms.ts";
import type { LinkedQuery, Runtime } from "../../vm/runtime.ts";
import { UsageError } from "../user-error.ts";
import { compileError, ProtosError } from "./errors.ts";

type Values = Readonly<Record<string, unknown>>;

const DEEPEST_GUESS = 16;

export class Queries {
  /** By their text, and then by the module and what is given. */
  private readonly compiled = new Map<string, Map<string, LinkedQuery>>();

  constructor(
    private readonly runtime: Runtime,
    private readonly interfaces: readonly ModuleInterface[],
    private readonly compile: () => typeof compileQuery,
  ) {}

  find(text: string, module: string, values: Values): LinkedQuery {
    const names = Object.keys(values);
    const query = this.variant(text, module, names, []);
    let guesses: (TypeTerm | undefined)[] | undefined;
    for (const [at, name] of names.entries()) {
      const type = query.types[query.variables.indexOf(name)];
      if (!type) throw new UsageError(`a value is given for ${name}, but the query has no such variable`);
      if (
        !isVague(type) &&
        (typeof values[name] !== "number" || Number.isInteger(values[name]) || type.sort?.name === SORTS.real)
      )
        continue;
      guesses ??= [];
      guesses[at] = typeOfValue(values[name], 0);
      if (!guesses[at])
        throw new ProtosError(
          "type",
          `the query does not tell the type of ${name}; start it with \`${name} : a_type &\``,
        );
    }
    try {
      return guesses ? this.variant(text, module, names, guesses) : query;
    } catch (error) {
      // A fraction where only an integer will do is the fault of the value.
      if (names.some((name) => isVague(query.types[query.variables.indexOf(name)]))) throw error;
      return query;
    }
  }

  private variant(
    text: string,
    module: string,
    names: readonly string[],
    types: readonly (TypeTerm | undefined)[],
  ): LinkedQuery {
    const key =
      types.length === 0
        ? `${module} ${names}`
        : `${module} ${names} ${types.map((type) => type && showTypeTerm(type))}`;
    const known = this.compiled.get(text)?.get(key);
    if (known) return known;
    const { query, diagnostics } = this.compile()(
      text,
      module,
      this.interfaces,
      new Map(names.map((name, at) => [name, types[at]])),
    );
    if (!query) throw compileError(diagnostics);
    const linked = this.runtime.link(query);
    this.compiled.set(text, (this.compiled.get(text) ?? new Map()).set(key, linked));
    return linked;
  }
}

function isVague({ sort, args }: RuntimeType): boolean {
  return !sort || args.some(isVague);
}

function typeOfValue(value: unknown, depth: number): TypeTerm | undefined {
  if (typeof value === "string") return sortTerm(SORTS.string);
  if (typeof value === "bigint" || typeof value === "number")
    return sortTerm(typeof value === "bigint" || Number.isSafeInteger(value) ? SORTS.int : SORTS.real);
  if (!Array.isArray(value) || depth > DEEPEST_GUESS) return undefined;
  if (value.length === 0) return sortTerm(SORTS.list, { kind: "empty" });
  const telling = value.find((item) => (Array.isArray(item) ? item.length > 0 : !Number.isInteger(item)));
  const item = typeOfValue(telling ?? value[0], depth + 1);
  return item && sortTerm(SORTS.list, item);
}
