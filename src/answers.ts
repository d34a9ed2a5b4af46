import type { Machine } from "../vm/machine/machine.ts";
import {
  CHAR,
  CONSTANT,
  constantKind,
  constantValue,
  isVariable,
  STRING_BOX,
  type Term,
  tagOf,
} from "../vm/machine/memory/cells.ts";
import type { RuntimeType } from "../vm/machine/terms/type-table.ts";
import { TextWriter } from "../vm/machine/values/text-writer.ts";
import { ValueWriter } from "../vm/machine/values/value-writer.ts";
import { Names } from "../vm/machine/values/variable-names.ts";
import { NONE, SOME, SORTS } from "../vm/pam/declarations/builtins.ts";
import { formatTime } from "../vm/pam/times.ts";
import type { LinkedQuery } from "../vm/runtime.ts";
import { toJson } from "./cli/json.ts";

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

  constructor(
    private readonly machine: Machine,
    private readonly query: LinkedQuery,
    private readonly terms: readonly Term[],
  ) {
    this.shown = query.shown.map((at) => ({ name: query.variables[at], type: query.types[at], term: terms[at] }));
  }

  bindings(): string[] {
    return this.machine.clock.counting(() => this.writeBindings());
  }

  values(): Record<string, unknown> {
    return valuesOf(this.machine, this.query, this.terms, () => undefined);
  }

  json(): string {
    return this.machine.clock.counting(() => toJson(this.values()));
  }

  /** As a table holds them: text without its quotes, and `none` as an empty cell. */
  cells(): Cell[] {
    return this.machine.clock.counting(() => this.writeCells());
  }

  private writeBindings(): string[] {
    const names = namesOf(this.machine, this.query, this.terms);
    const writer = new TextWriter(this.machine, names);
    return this.shown.map(({ name, term }) => {
      const value = this.machine.store.deref(term);
      if (!isVariable(value)) return `${name} = ${writer.show(value)}`;
      return names.of(value) === name
        ? `${name} : ${this.machine.describeVariable(value)}`
        : `${name} = ${names.of(value)}`;
    });
  }

  private writeCells(): Cell[] {
    const { terms, store, symbols } = this.machine;
    const writer = new TextWriter(this.machine, namesOf(this.machine, this.query, this.terms));
    const is = (term: Term, name: string): boolean =>
      !isVariable(term) && terms.keyOf(term) === symbols.constructorNamed(name).key;
    return this.shown.map(({ term, type }) => {
      let value = store.deref(term);
      if (type.args[0]?.sort?.name !== SORTS.option) {
        if (is(value, NONE)) return { text: "", isNumber: false };
        if (is(value, SOME)) value = terms.argumentOf(value, 0);
      }
      if (terms.boxKind(value) === STRING_BOX) return { text: terms.stringOf(value), isNumber: false };
      const time = terms.timeOf(value);
      if (time) return { text: formatTime(time), isNumber: false };
      if (tagOf(value) === CONSTANT && constantKind(value) === CHAR)
        return { text: String.fromCodePoint(constantValue(value)), isNumber: false };
      const sort = isVariable(value) ? undefined : terms.sortOf(value);
      return {
        text: writer.show(value),
        isNumber: sort === SORTS.real || (sort !== undefined && symbols.order.isSubsort(sort, SORTS.int)),
      };
    });
  }
}

/**
 * The values of an answer. An argument that is no variable was built from a given value, and the collector may have
 * freed it since, so its value comes from `given`.
 */
export function valuesOf(
  machine: Machine,
  query: LinkedQuery,
  terms: readonly Term[],
  given: (index: number) => unknown,
): Record<string, unknown> {
  const writer = new ValueWriter(machine, () => namesOf(machine, query, terms));
  const values = { ...query.blankAnswer };
  for (const at of query.shown)
    values[query.variables[at]] = isVariable(terms[at]) ? writer.write(terms[at], query.types[at]) : given(at);
  return values;
}

function namesOf({ store }: Machine, { variables, shown }: LinkedQuery, terms: readonly Term[]): Names {
  const names = new Names();
  for (const at of [...shown, ...variables.keys()])
    if (isVariable(terms[at])) names.offer(store.deref(terms[at]), variables[at]);
  return names;
}
