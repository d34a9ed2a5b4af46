import type { RuntimeType } from "../vm/link/type-table.ts";
import {
  CHAR,
  CONSTANT,
  constantKind,
  constantValue,
  isVariable,
  STRING_BOX,
  type Term,
  tagOf,
} from "../vm/machine/cells.ts";
import type { Machine } from "../vm/machine/machine.ts";
import { TextWriter } from "../vm/machine/text-writer.ts";
import { ValueWriter } from "../vm/machine/value-writer.ts";
import { Names } from "../vm/machine/variable-names.ts";
import { NONE, SOME, SORTS } from "../vm/pam/builtins.ts";
import type { LinkedQuery } from "../vm/runtime.ts";

interface Column {
  readonly name: string;
  readonly type: RuntimeType;
  readonly term: Term;
}

export interface Cell {
  readonly text: string;
  readonly isNumber: boolean;
}

/** The variables of a running query, and the ways to show their present values. */
export class Answers {
  readonly shown: Column[] = [];
  private readonly hidden: Column[] = [];

  constructor(
    private readonly machine: Machine,
    { variables, types }: LinkedQuery,
    terms: readonly Term[],
  ) {
    for (const [index, name] of variables.entries())
      (name.startsWith("_") ? this.hidden : this.shown).push({ name, type: types[index], term: terms[index] });
  }

  bindings(): string[] {
    const names = this.names();
    const writer = new TextWriter(this.machine, names);
    return this.shown.map(({ name, term }) => {
      const value = this.machine.store.deref(term);
      if (!isVariable(value)) return `${name} = ${writer.show(value)}`;
      return names.of(value) === name
        ? `${name} : ${this.machine.describeVariable(value)}`
        : `${name} = ${names.of(value)}`;
    });
  }

  /** The terms of the values that were `given` may have been moved or freed since. */
  values(given: Readonly<Record<string, unknown>> = {}): Record<string, unknown> {
    const writer = new ValueWriter(this.machine, () => this.names());
    const values: Record<string, unknown> = {};
    for (const { name, term, type } of this.shown)
      values[name] = isVariable(term) ? writer.write(term, type) : given[name];
    return values;
  }

  /** As a table holds them: text without its quotes, and `none` as an empty cell. */
  cells(): Cell[] {
    const { terms, store, symbols } = this.machine;
    const writer = new TextWriter(this.machine, this.names());
    const is = (term: Term, name: string): boolean =>
      !isVariable(term) && terms.keyOf(term) === symbols.constructorNamed(name).key;
    return this.shown.map(({ term, type }) => {
      let value = store.deref(term);
      if (type.args[0]?.sort?.name !== SORTS.option) {
        if (is(value, NONE)) return { text: "", isNumber: false };
        if (is(value, SOME)) value = terms.argumentOf(value, 0);
      }
      if (terms.boxKind(value) === STRING_BOX) return { text: terms.stringOf(value), isNumber: false };
      if (tagOf(value) === CONSTANT && constantKind(value) === CHAR)
        return { text: String.fromCodePoint(constantValue(value)), isNumber: false };
      const sort = isVariable(value) ? undefined : terms.sortOf(value);
      return {
        text: writer.show(value),
        isNumber: sort === SORTS.real || (sort !== undefined && symbols.order.isSubsort(sort, SORTS.int)),
      };
    });
  }

  private names(): Names {
    const names = new Names();
    for (const { name, term } of [...this.shown, ...this.hidden])
      if (isVariable(term)) names.offer(this.machine.store.deref(term), name);
    return names;
  }
}
