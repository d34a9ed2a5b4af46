/** Terms as JavaScript values, which is also their form in JSON. */

import { SORTS, TRUE } from "../../pam/declarations/builtins.ts";
import { localName } from "../../pam/names.ts";
import { formatTime } from "../../pam/times.ts";
import type { Machine } from "../machine.ts";
import type { Term } from "../memory/cells.ts";
import {
  addressOf,
  BOX,
  BYTE,
  CHAR,
  constantKind,
  constantValue,
  HANDLE_BOX,
  INTEGER,
  isCompound,
  isVariable,
  LIST,
  STRING_BOX,
  TYPE,
  tagOf,
} from "../memory/cells.ts";
import { findCycles } from "../terms/inspect.ts";
import type { RuntimeType } from "../terms/type-table.ts";
import { asJavaScriptDate } from "./dates.ts";
import { Names } from "./variable-names.ts";

/** Roughly what the value of a compound term takes, and each of its parts. */
const [COMPOUND_BYTES, PART_BYTES] = [96, 8];

/** A term that is still to be converted, and where its value goes. */
interface Part {
  readonly term: Term;
  /** The static type at this position. */
  readonly type: RuntimeType;
  /** Whether to use the general form, `{ tag, args }`: the short form would be ambiguous here, or does not apply. */
  readonly isGeneral: boolean;
  readonly holder: unknown[];
  readonly index: number;
}

/** Where a type holds text, its constants take the general form. */
export function holdsText({ types }: Machine, type: RuntimeType): boolean {
  return type !== types.any && (types.admits(type, SORTS.string) || types.admits(type, SORTS.char));
}

export class ValueWriter {
  /** Whether a value has had an unbound variable or a cycle in it. */
  hasMetVariable = false;
  private names: Names | undefined;
  private cycles: ReadonlySet<number> | undefined;

  constructor(
    private readonly machine: Machine,
    private readonly makeNames: () => Names = () => new Names(),
  ) {}

  write(root: Term, type: RuntimeType): unknown {
    const term = this.machine.store.deref(root);
    if (!isCompound(term)) return this.leaf(term, type, false);
    const cycles = findCycles(this.machine, term);
    const entered = new Set<number>();
    const result: unknown[] = [];
    const pending: Part[] = [{ term, type, isGeneral: false, holder: result, index: 0 }];
    const { areas } = this.machine.store;
    let bytes = 0;
    this.cycles = cycles;
    for (let part = pending.pop(); part; part = pending.pop()) {
      const { term, type, holder, index } = part;
      if (!isCompound(term)) holder[index] = this.leaf(term, type, part.isGeneral);
      else if (entered.has(addressOf(term))) holder[index] = this.variable(term, type.text);
      else {
        if (cycles.has(addressOf(term))) entered.add(addressOf(term));
        const before = pending.length;
        this.expand(part, pending);
        // A shared subterm is written each time, so the value may be far larger than the term.
        bytes += COMPOUND_BYTES + PART_BYTES * (pending.length - before);
        areas.requireWithinLimit(bytes, "the value of a term");
      }
    }
    return result[0];
  }

  private leaf(term: Term, type: RuntimeType, isGeneral: boolean): unknown {
    const { machine } = this;
    const { terms } = machine;
    if (isVariable(term))
      return this.variable(term, machine.restrictionOf(term).text, machine.attributes.of(term)?.domain?.text);
    if (tagOf(term) === INTEGER) return terms.integerOf(term);
    if (tagOf(term) === BOX) {
      if (terms.boxKind(term) === STRING_BOX) return terms.stringOf(term);
      const time = terms.timeOf(term);
      if (time) return time.kind === "date" ? formatTime(time) : asJavaScriptDate(time.value);
      return terms.boxKind(term) === HANDLE_BOX ? terms.handleOf(term) : terms.numberOf(term);
    }
    if (constantKind(term) === CHAR) return String.fromCodePoint(constantValue(term));
    if (constantKind(term) === BYTE) return constantValue(term);
    if (constantKind(term) === TYPE) return machine.typeOf(term).text;
    const functor = terms.constructorOf(term);
    if (functor === machine.symbols.nil) return [];
    if (functor.sort.name === SORTS.bool) return functor.name === TRUE;
    const isOption = functor.sort.name === SORTS.option;
    if (isOption ? isGeneral : holdsText(machine, type)) return { tag: localName(functor.name), args: [] };
    return isOption ? null : localName(functor.name);
  }

  private variable(term: Term, type: string, domain?: string): object {
    this.hasMetVariable = true;
    this.names ??= this.makeNames();
    return { var: this.names.of(term), type, ...(domain && { domain }) };
  }

  private expand({ term, type, isGeneral, holder, index }: Part, pending: Part[]): void {
    const { terms, types } = this.machine;
    const functor = terms.constructorOf(term);
    const domain = types.domainOf(functor, type);
    const isOption = functor.sort.name === SORTS.option;
    const items = tagOf(term) === LIST && !isGeneral ? this.itemsOf(term) : undefined;
    const parts = items ?? domain.map((_, at) => terms.argumentOf(term, at));
    if (isOption && !isGeneral) {
      pending.push({ term: parts[0], type: domain[0], isGeneral: this.isOption(parts[0]), holder, index });
      return;
    }
    // `parts` becomes the result: each term in it is overwritten by its value.
    holder[index] = items ?? { tag: localName(functor.name), args: parts };
    for (let at = parts.length - 1; at >= 0; at--) {
      const isTailOfOpenList = !items && tagOf(term) === LIST && at === 1 && tagOf(parts[at]) === LIST;
      const isGeneral = isOption ? this.isOption(parts[at]) : isTailOfOpenList;
      pending.push({ term: parts[at], type: domain[items ? 0 : at], isGeneral, holder: parts, index: at });
    }
  }

  /** Nothing for a list that ends in a variable or meets a cycle. */
  private itemsOf(list: Term): Term[] | undefined {
    const { terms, symbols } = this.machine;
    const items: Term[] = [];
    let rest = list;
    for (; tagOf(rest) === LIST; rest = terms.argumentOf(rest, 1)) {
      if (rest !== list ? this.cycles?.has(addressOf(rest)) : items.length > 0) return undefined;
      items.push(terms.argumentOf(rest, 0));
    }
    return rest === symbols.nil.key ? items : undefined;
  }

  private isOption(term: Term): boolean {
    return !isVariable(term) && this.machine.terms.sortOf(term) === SORTS.option;
  }
}
