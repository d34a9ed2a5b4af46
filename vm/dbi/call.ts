/** One call of a database relation: from its arguments to data, and from rows back to terms. */
import { isVariable, type Term } from "../machine/cells.ts";
import type { Outcome } from "../machine/host.ts";
import type { Machine } from "../machine/machine.ts";
import { unify } from "../machine/unify.ts";
import { NONE, SOME } from "../pam/builtins.ts";
import { type DatabaseRelation, VALUE_SORTS, type ValueType } from "../pam/rules.ts";
import { type Datum, isBeyond64Bits, type Row } from "./plan.ts";
import type { ArgumentPattern } from "./planner.ts";

export class Call {
  readonly patterns: ArgumentPattern[] = [];
  /** One for each argument, of which a plan reads the bound ones. */
  readonly parameters: Datum[] = [];
  /** The same for calls that can share a plan. Missing if the plan holds a value of this call. */
  readonly key: string | undefined;
  /** The arguments that a row fills in. */
  private readonly free: number[] = [];

  constructor(
    private readonly relation: DatabaseRelation,
    private readonly machine: Machine,
    args: readonly Term[],
  ) {
    const { store, terms } = machine;
    const variables: Term[] = [];
    let key: string | undefined = "";
    for (const [index, type] of relation.parameters.entries()) {
      const arg = store.deref(args[index]);
      const isOption = type.optional && !isVariable(arg);
      const isSome = isOption && terms.constructorOf(arg).name === SOME;
      const term = isSome ? terms.argumentOf(arg, 0) : arg;
      const datum = isVariable(term) || (isOption && !isSome) ? null : this.datumOf(term, type);
      this.parameters.push(datum);
      if (isVariable(term)) {
        if (!variables.includes(term)) variables.push(term);
        const variable = variables.indexOf(term);
        this.patterns.push({ kind: "free", variable, isSome });
        this.free.push(index);
        if (key !== undefined) key += `${isSome ? "s" : "f"}${variable}`;
      } else if (datum === null || isBeyond64Bits(datum)) {
        this.patterns.push({ kind: "constant", datum });
        key = key !== undefined && datum === null ? `${key}n` : undefined;
      } else {
        this.patterns.push({ kind: "parameter", index, sort: type.sort });
        if (key !== undefined) key += "b";
      }
    }
    this.key = key;
  }

  outcome(rows: readonly Row[]): Outcome {
    const { free, machine, relation } = this;
    if (free.length === 0) return rows.length > 0;
    let next = 0;
    return {
      isExhausted: () => next === rows.length,
      attempt: (args) => {
        const row = rows[next++];
        return free.every((arg, at) => unify(machine, args[arg], this.termOf(row[at], relation.parameters[arg])));
      },
    };
  }

  private datumOf(term: Term, { sort }: ValueType): Datum {
    const { terms } = this.machine;
    const { kind } = VALUE_SORTS[sort];
    if (kind === "integer") return BigInt(terms.integerOf(term));
    return kind === "real" ? terms.realOf(term) : terms.stringOf(term);
  }

  private termOf(datum: Datum, { optional }: ValueType): Term {
    const { terms, symbols } = this.machine;
    if (datum === null) return symbols.constructorNamed(NONE).key;
    const term =
      typeof datum === "string"
        ? terms.string(datum)
        : typeof datum === "bigint"
          ? terms.integer(datum)
          : terms.real(datum);
    return optional ? terms.structure(symbols.constructorNamed(SOME), [term]) : term;
  }
}
