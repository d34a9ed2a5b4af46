import type { RuntimeType } from "../link/type-table.ts";
import { SORTS } from "../pam/builtins.ts";
import { localName } from "../pam/names.ts";
import {
  BOX,
  BYTE,
  CHAR,
  CONSTANT,
  constantKind,
  constantValue,
  HANDLE_BOX,
  INTEGER,
  LIST,
  REFERENCE,
  STRING_BOX,
  type Term,
  TYPE,
  tagOf,
} from "./cells.ts";
import { type Part, type Pieces, TermWriter } from "./term-writer.ts";

interface Context {
  /** The static type at this position. */
  readonly type: RuntimeType;
  /** The short form would be ambiguous here, or has been found not to apply. */
  readonly general?: boolean;
}

/** Writes terms as JSON. */
export class JsonWriter extends TermWriter<Context> {
  show(term: Term, type: RuntimeType): string {
    return this.write(term, { type });
  }

  protected cut({ term, context }: Part<Context>): string {
    return JSON.stringify({ var: this.names.of(term), type: context.type.text });
  }

  protected expand(part: Part<Context>): string | Pieces<Context> {
    const { terms } = this.machine;
    const { term } = part;
    switch (tagOf(term)) {
      case REFERENCE:
        return JSON.stringify({
          var: this.names.of(term),
          type: this.machine.restrictionOf(term).text,
          domain: this.machine.attributes.of(term)?.domain?.text,
        });
      case INTEGER:
      case BOX:
        if (terms.boxKind(term) === STRING_BOX) return JSON.stringify(terms.stringOf(term));
        return String(terms.boxKind(term) === HANDLE_BOX ? terms.handleOf(term) : terms.numberOf(term));
      case CONSTANT:
        if (constantKind(term) === CHAR) return JSON.stringify(String.fromCodePoint(constantValue(term)));
        if (constantKind(term) === BYTE) return String(constantValue(term));
        if (constantKind(term) === TYPE) return JSON.stringify(this.machine.typeOf(term).text);
        return this.constructed(part);
      default:
        return this.constructed(part);
    }
  }

  private constructed({ term, context }: Part<Context>): string | Pieces<Context> {
    const { terms, types, symbols } = this.machine;
    const functor = terms.constructorOf(term);
    const domain = types.domainOf(functor, context.type);
    const args = domain.map(
      (type, index): Part<Context> => ({ term: terms.argumentOf(term, index), context: { type } }),
    );
    const name = JSON.stringify(localName(functor.name));

    if (functor === symbols.nil) return "[]";
    if (functor === symbols.cons) {
      const items = context.general ? undefined : this.itemsOf(term);
      if (items) return ["[", ...separated(items.map((item) => ({ term: item, context: { type: domain[0] } }))), "]"];
      args[1] = { term: args[1].term, context: { type: domain[1], general: true } };
    } else if (functor.sort.name === SORTS.option) {
      const inner = args.map((arg) => ({ ...arg, context: { ...arg.context, general: this.isOption(arg.term) } }));
      if (!context.general) return inner.length === 0 ? "null" : inner;
      args.splice(0, 1, ...inner);
    } else if (functor.arity === 0 && !this.holdsText(context.type)) return name;
    return [`{"tag":${name},"args":[`, ...separated(args), "]}"];
  }

  /** Nothing for a list that ends in a variable or meets a cycle. */
  private itemsOf(list: Term): Term[] | undefined {
    const { terms, symbols } = this.machine;
    const items: Term[] = [];
    let rest = list;
    for (; tagOf(rest) === LIST; rest = terms.argumentOf(rest, 1)) {
      if (rest !== list ? this.isOnCycle(rest) : items.length > 0) return undefined;
      items.push(terms.argumentOf(rest, 0));
    }
    return rest === symbols.nil.key ? items : undefined;
  }

  private isOption(term: Term): boolean {
    return tagOf(term) !== REFERENCE && this.machine.terms.sortOf(term) === SORTS.option;
  }

  private holdsText(type: RuntimeType): boolean {
    const { types } = this.machine;
    return type !== types.any && (types.admits(type, SORTS.string) || types.admits(type, SORTS.char));
  }
}

function separated(parts: readonly Part<Context>[]): Pieces<Context> {
  return parts.flatMap((part, index) => (index === 0 ? [part] : [",", part]));
}
