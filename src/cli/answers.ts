import type { RuntimeType } from "../../vm/link/type-table.ts";
import {
  CHAR,
  CONSTANT,
  constantKind,
  constantValue,
  isVariable,
  STRING_BOX,
  type Term,
  tagOf,
} from "../../vm/machine/cells.ts";
import { JsonWriter } from "../../vm/machine/json-writer.ts";
import type { Machine } from "../../vm/machine/machine.ts";
import { Names } from "../../vm/machine/term-writer.ts";
import { TextWriter } from "../../vm/machine/text-writer.ts";
import { NONE, SOME, SORTS } from "../../vm/pam/builtins.ts";
import type { CompiledQuery } from "../../vm/pam/module.ts";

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
  readonly shown: readonly Column[];
  private readonly hidden: readonly Column[];

  constructor(
    private readonly machine: Machine,
    { variables }: CompiledQuery,
    terms: readonly Term[],
  ) {
    const { types, symbols } = machine;
    const columns = variables.map(({ name, type }, index) => ({
      name,
      type: types.instance(symbols.expand(type)),
      term: terms[index],
    }));
    this.shown = columns.filter(({ name }) => !name.startsWith("_"));
    this.hidden = columns.filter(({ name }) => name.startsWith("_"));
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

  json(): string {
    const writer = new JsonWriter(this.machine, this.names());
    return `{${this.shown.map(({ name, term, type }) => `"${name}":${writer.show(term, type)}`).join(",")}}`;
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
    for (const { name, term } of [...this.shown, ...this.hidden]) names.offer(this.machine.store.deref(term), name);
    return names;
  }
}
