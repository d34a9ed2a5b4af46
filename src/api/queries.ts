/**
 * Compiles each query text once. A given value has the type of its variable's first use. Where that type is not fully
 * known, it is guessed from the value, and the text is compiled again for each guess.
 */

import { isDate } from "node:util/types";
import type { compileQuery } from "../../compiler/compile-query.ts";
import type { RuntimeType } from "../../vm/machine/terms/type-table.ts";
import type { Input } from "../../vm/machine/values/value-reader.ts";
import type { PamModule } from "../../vm/pam/bytecode/module.ts";
import { SORTS } from "../../vm/pam/declarations/builtins.ts";
import type { TypeTerm } from "../../vm/pam/declarations/type-terms.ts";
import { showTypeTerm, sortTerm } from "../../vm/pam/declarations/type-terms.ts";
import type { LinkedQuery, Runtime } from "../../vm/runtime.ts";
import { instanceNamed } from "../open-program.ts";
import { UsageError } from "../user-error.ts";
import { compileError, ProtosError } from "./errors.ts";

const DEEPEST_GUESS = 16;

/** A text, compiled for one module and one set of given values. */
export interface Prepared {
  readonly query: LinkedQuery;
  readonly module: string | undefined;
  readonly given: readonly string[];
  /** The types that the given values were taken to have, if the query does not tell them. */
  readonly guessed: string;
  /** The index of each given value among the query's variables. */
  readonly variableIndexes: readonly number[];
  readonly inputs: readonly (Input | undefined)[];
  /** Whether the query leaves the type of a given value open, wholly or in part. */
  readonly isVague: boolean;
}

export class Queries {
  private readonly compiled = new Map<string, Prepared[]>();

  constructor(
    private readonly runtime: Runtime,
    private readonly modules: readonly PamModule[],
    private readonly compile: () => typeof compileQuery,
  ) {}

  find(text: string, module: string | undefined, given: readonly string[], values: readonly unknown[]): Prepared {
    const plain = this.variant(text, module, given, undefined);
    if (!plain.isVague && !values.some(isFraction)) return plain;
    const guesses = plain.variableIndexes.map((variable, at) => {
      const type = plain.query.types[variable];
      if (!isVague(type) && (!isFraction(values[at]) || type.sort?.name === SORTS.real)) return undefined;
      const guess = typeOfValue(values[at], 0);
      if (guess) return guess;
      throw new ProtosError(
        "type",
        `the query does not tell the type of ${given[at]}; start it with \`${given[at]} : a_type &\``,
      );
    });
    try {
      return guesses.some(Boolean) ? this.variant(text, module, given, guesses) : plain;
    } catch (error) {
      // A fraction where only an integer will do is the fault of the value.
      if (plain.isVague) throw error;
      return plain;
    }
  }

  private variant(
    text: string,
    module: string | undefined,
    given: readonly string[],
    types: readonly (TypeTerm | undefined)[] | undefined,
  ): Prepared {
    const guessed = types?.map((type) => type && showTypeTerm(type)).join() ?? "";
    const variants = this.compiled.get(text) ?? [];
    for (const known of variants) {
      const isSame = known.module === module && known.guessed === guessed && known.given.length === given.length;
      if (isSame && known.given.every((name, at) => name === given[at])) return known;
    }
    const instanceId = instanceNamed(this.modules, module);
    const interfaces = this.modules.map((linked) => linked.interface);
    const givenTypes = new Map(given.map((name, at) => [name, types?.[at]]));
    const compiled = this.compile()(text, instanceId.module, interfaces, { given: givenTypes });
    if (!compiled.query) throw compileError(compiled.diagnostics);
    const unused = given.find((name) => !compiled.query?.variables.some((variable) => variable.name === name));
    if (unused !== undefined)
      throw new UsageError(`a value is given for ${unused}, but the query has no such variable`);
    const query = this.runtime.link(compiled.query, instanceId);
    const variableIndexes = given.map((name) => query.variables.indexOf(name));
    const inputs = query.variables.map((name, at): Input | undefined =>
      given.includes(name) ? { kind: "type", name, type: query.types[at], index: given.indexOf(name) } : undefined,
    );
    const prepared = {
      query,
      module,
      given,
      guessed,
      variableIndexes,
      inputs,
      isVague: variableIndexes.some((at) => isVague(query.types[at])),
    };
    this.compiled.set(text, [...variants, prepared]);
    return prepared;
  }
}

const isFraction = (value: unknown): boolean => typeof value === "number" && !Number.isInteger(value);

function isVague({ sort, args }: RuntimeType): boolean {
  return !sort || args.some(isVague);
}

function typeOfValue(value: unknown, depth: number): TypeTerm | undefined {
  if (typeof value === "string") return sortTerm(SORTS.string);
  if (typeof value === "boolean") return sortTerm(SORTS.bool);
  if (isDate(value)) return sortTerm(SORTS.timestamp);
  if (typeof value === "bigint" || typeof value === "number")
    return sortTerm(typeof value === "bigint" || Number.isSafeInteger(value) ? SORTS.int : SORTS.real);
  if (!Array.isArray(value) || depth > DEEPEST_GUESS) return undefined;
  if (value.length === 0) return sortTerm(SORTS.list, { kind: "empty" });
  const telling = value.find((item) => (Array.isArray(item) ? item.length > 0 : !Number.isInteger(item)));
  const item = typeOfValue(telling ?? value[0], depth + 1);
  return item && sortTerm(SORTS.list, item);
}
