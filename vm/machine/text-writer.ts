import { showChar, showReal, showString } from "../pam/literals.ts";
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
  REAL_BOX,
  REFERENCE,
  STRING_BOX,
  type Term,
  TYPE,
  tagOf,
} from "./cells.ts";
import { type Part, type Pieces, TermWriter } from "./term-writer.ts";

/** A list or a real that is an element of a list needs parentheses. */
type Place = "element" | "elsewhere";

/** Writes terms as the language spells them. */
export class TextWriter extends TermWriter<Place> {
  show(term: Term): string {
    return this.write(term, "elsewhere");
  }

  protected cut({ term }: Part<Place>): string {
    return this.names.of(term);
  }

  protected expand({ term, context }: Part<Place>): string | Pieces<Place> {
    const { terms } = this.machine;
    const part = (index: number, place: Place): Part<Place> => ({
      term: terms.argumentOf(term, index),
      context: place,
    });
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
