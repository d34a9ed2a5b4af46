/** Between the terms of a call and the data of rules. */

import type { Constructor } from "../link/symbols.ts";
import type { Term } from "../machine/cells.ts";
import { REFERENCE, STRUCTURE, smallInteger, tagOf } from "../machine/cells.ts";
import type { Outcome } from "../machine/host.ts";
import type { Machine } from "../machine/machine.ts";
import { unify } from "../machine/unify.ts";
import { NONE, SOME } from "../pam/builtins.ts";
import type { ValueSort, ValueType } from "../pam/rules.ts";
import { VALUE_SORTS } from "../pam/rules.ts";
import type { Cell, Datum } from "./data.ts";
import { Misfit } from "./data.ts";
import type { Dictionary, Id } from "./memory/dictionary.ts";

export class Converter {
  private readonly none: Constructor;
  private readonly some: Constructor;
  private readonly kinds: readonly ValueSort["kind"][];

  constructor(
    readonly machine: Machine,
    private readonly types: readonly ValueType[],
  ) {
    this.kinds = types.map(({ sort }) => VALUE_SORTS[sort].kind);
    this.none = machine.symbols.constructorNamed(NONE);
    this.some = machine.symbols.constructorNamed(SOME);
  }

  /** Nothing for an argument that is unbound, or `some` of that. */
  datumOf(arg: Term, column: number): Datum | undefined {
    const { store, terms } = this.machine;
    let term = store.deref(arg);
    if (term === this.none.key) return null;
    if (tagOf(term) === STRUCTURE) term = terms.argumentOf(term, 0);
    if (tagOf(term) === REFERENCE) return undefined;
    const kind = this.kinds[column];
    if (kind === "integer") return BigInt(terms.integerOf(term));
    return kind === "real" ? terms.realOf(term) : terms.stringOf(term);
  }

  termOf(cell: Cell, column: number): Term {
    if (cell === null) return this.none.key;
    if (cell instanceof Misfit) return cell.raise();
    return this.wrapped(this.machine.terms.atomic(cell), column);
  }

  termOfId(id: Id, column: number, dictionary: Dictionary): Term {
    return (id & 1) === 0 ? this.wrapped(smallInteger(id >> 1), column) : this.termOf(dictionary.cellOf(id), column);
  }

  /** The answers of a call. `termAt` makes the term for a column of an answer. */
  outcome(
    args: readonly Term[],
    free: readonly number[],
    count: number,
    termAt: (answer: number, column: number) => Term,
  ): Outcome {
    if (count === 0 || free.length === 0) return count > 0;
    let next = 0;
    const attempt = (wanted: readonly Term[]): boolean => {
      const answer = next++;
      for (const column of free) if (!unify(this.machine, wanted[column], termAt(answer, column))) return false;
      return true;
    };
    return count === 1 ? attempt(args) : { attempt, isExhausted: () => next === count };
  }

  private wrapped(term: Term, column: number): Term {
    return this.types[column].optional ? this.machine.terms.structure(this.some, [term]) : term;
  }
}
