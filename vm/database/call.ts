/** Converts between the terms of a call and the data of rules. */

import type { Machine } from "../machine/machine.ts";
import type { Term } from "../machine/memory/cells.ts";
import { REFERENCE, STRUCTURE, smallInteger, tagOf } from "../machine/memory/cells.ts";
import type { Outcome } from "../machine/run/host.ts";
import type { Constructor } from "../machine/terms/symbols.ts";
import { unify } from "../machine/terms/unify.ts";
import { NONE, SOME } from "../pam/declarations/builtins.ts";
import { localName } from "../pam/names.ts";
import type { ValueSort, Values, ValueType } from "../pam/rules/rules.ts";
import { kindOf } from "../pam/rules/rules.ts";
import { type TimeKind, timeKindOf } from "../pam/times.ts";
import type { Cell, Datum } from "./drivers/data.ts";
import { Misfit } from "./drivers/data.ts";
import type { Dictionary, Id } from "./evaluate/storage/dictionary.ts";
import { isSmallInteger, smallIntegerOf } from "./evaluate/storage/dictionary.ts";

export class Converter {
  private readonly none: Constructor;
  private readonly some: Constructor;
  private readonly kinds: readonly ValueSort["kind"][];
  private readonly timeKinds: readonly (TimeKind | undefined)[];
  /** For each column of an enumeration, its constants by their names. */
  private readonly constants: readonly (ReadonlyMap<Cell, Term> | undefined)[];
  readonly hasEnumerations: boolean;

  constructor(
    readonly machine: Machine,
    private readonly types: readonly ValueType[],
  ) {
    this.kinds = types.map(kindOf);
    this.timeKinds = types.map(({ sort }) => timeKindOf(sort));
    this.constants = types.map(
      ({ constants }) =>
        constants && new Map(constants.map((name) => [localName(name), machine.symbols.constructorNamed(name).key])),
    );
    this.hasEnumerations = this.constants.some(Boolean);
    this.none = machine.symbols.constructorNamed(NONE);
    this.some = machine.symbols.constructorNamed(SOME);
  }

  /** Nothing for an argument that is unbound, or is `some` of an unbound variable. */
  datumOf(arg: Term, column: number): Datum | undefined {
    const { store, terms } = this.machine;
    let term = store.deref(arg);
    if (term === this.none.key) return null;
    if (tagOf(term) === STRUCTURE) term = terms.argumentOf(term, 0);
    if (tagOf(term) === REFERENCE) return undefined;
    const kind = this.kinds[column];
    if (kind === "integer") return BigInt(terms.numberOf(term));
    if (this.constants[column]) return localName(terms.constructorOf(term).name);
    return kind === "real" ? terms.realOf(term) : terms.stringOf(term);
  }

  /** For an unbound argument: the constants that its restriction leaves, if those are not all. */
  narrowingOf(arg: Term, column: number): Values | undefined {
    const { machine } = this;
    const { store, terms, types, symbols } = machine;
    const all = this.types[column].constants;
    const term = store.deref(arg);
    if (!all) return undefined;
    const restriction = machine.restrictionOf(tagOf(term) === STRUCTURE ? terms.argumentOf(term, 0) : term);
    const type = restriction.args[0] ?? restriction;
    const constants = all.filter((name) => types.admits(type, symbols.constructorNamed(name).sort.name));
    return type.sort && constants.length < all.length ? { sort: type.sort.name, constants } : undefined;
  }

  termOf(cell: Cell, column: number): Term {
    if (cell === null) return this.none.key;
    if (cell instanceof Misfit) return cell.raise();
    return this.wrapped(
      this.constants[column]?.get(cell) ?? this.machine.terms.atomic(cell, this.timeKinds[column]),
      column,
    );
  }

  termOfId(id: Id, column: number, dictionary: Dictionary): Term {
    if (isSmallInteger(id) && !this.timeKinds[column]) return this.wrapped(smallInteger(smallIntegerOf(id)), column);
    return this.termOf(dictionary.cellOf(id), column);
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
