import { showChar, showReal, showString } from "../../pam/literals.ts";
import { localName } from "../../pam/names.ts";
import { showTime } from "../../pam/times.ts";
import type { Machine } from "../machine.ts";
import {
  addressOf,
  BOX,
  BYTE,
  CHAR,
  CONSTANT,
  constantKind,
  constantValue,
  HANDLE_BOX,
  INTEGER,
  isCompound,
  LIST,
  REAL_BOX,
  REFERENCE,
  STRING_BOX,
  type Term,
  TYPE,
  tagOf,
} from "../memory/cells.ts";
import { findCycles } from "../terms/inspect.ts";
import { LongText } from "./long-text.ts";
import { Names } from "./variable-names.ts";

/** A list or a real that is an element of a list needs parentheses. */
type Position = "element" | "elsewhere";

interface Part {
  readonly term: Term;
  readonly context: Position;
}

/** Text, and the parts that are still to be written. */
type Pieces = (string | Part)[];

/** Writes terms as the language spells them. A term that is met again on its own cycle is shown by a name. */
export class TextWriter {
  constructor(
    private readonly machine: Machine,
    private readonly names: Names = new Names(),
  ) {}

  /** A text that passes `longest` is cut off, and that ends a cycle too. */
  show(root: Term, longest?: number): string {
    const term = this.machine.store.deref(root);
    if (tagOf(term) === INTEGER && !longest) return this.expand({ term, context: "elsewhere" }) as string;
    const cycles = longest ? new Set() : findCycles(this.machine, term);
    const entered = new Set<number>();
    const pending: Pieces = [{ term, context: "elsewhere" }];
    const text = new LongText(this.machine.store.areas);
    for (let piece = pending.pop(); piece !== undefined; piece = pending.pop()) {
      if (longest && text.length > longest) return `${text.finish().slice(0, longest)}...`;
      if (typeof piece === "string") {
        text.add(piece);
        continue;
      }
      const isOnCycle = isCompound(piece.term) && cycles.has(addressOf(piece.term));
      const pieces = isOnCycle && entered.has(addressOf(piece.term)) ? this.names.of(piece.term) : this.expand(piece);
      if (isOnCycle) entered.add(addressOf(piece.term));
      if (typeof pieces === "string") text.add(pieces);
      else for (let index = pieces.length - 1; index >= 0; index--) pending.push(pieces[index]);
    }
    return text.finish();
  }

  private expand({ term, context }: Part): string | Pieces {
    const { terms } = this.machine;
    const part = (index: number, position: Position): Part => ({
      term: terms.argumentOf(term, index),
      context: position,
    });
    const time = terms.timeOf(term);
    if (time) return showTime(time);
    switch (tagOf(term)) {
      case REFERENCE:
        return `${this.names.of(term)}:${this.machine.describeVariable(term)}`;
      case INTEGER:
      case BOX:
        if (terms.boxKind(term) === STRING_BOX) return showString(terms.stringOf(term));
        if (terms.boxKind(term) === HANDLE_BOX) return `#${terms.handleOf(term)}`;
        if (terms.boxKind(term) !== REAL_BOX) return String(terms.integerOf(term));
        return context === "element" ? `(${showReal(terms.realOf(term))})` : showReal(terms.realOf(term));
      case CONSTANT:
        if (constantKind(term) === BYTE) return `nat_to_byte(${constantValue(term)})`;
        if (constantKind(term) === CHAR) return showChar(constantValue(term));
        return constantKind(term) === TYPE ? this.machine.typeOf(term).text : localName(terms.constructorOf(term).name);
      case LIST: {
        const cell = [part(0, "element"), ".", part(1, "elsewhere")];
        return context === "element" ? ["(", ...cell, ")"] : cell;
      }
      default: {
        const { name, arity } = terms.constructorOf(term);
        const args = Array.from({ length: arity }, (_, index) => [index === 0 ? "(" : ", ", part(index, "elsewhere")]);
        return [localName(name), ...args.flat(), ")"];
      }
    }
  }
}
