import { showChar, showReal, showString } from "../../pam/literals.ts";
import { localName } from "../../pam/names.ts";
import { showTime } from "../../pam/times.ts";
import type { Machine } from "../machine.ts";
import {
  addressOf,
  BYTE,
  CELL_SHIFT,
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
  smallValue,
  type Term,
  TYPE,
  tagOf,
} from "../memory/cells.ts";
import { spend } from "../run/meter.ts";
import { findCycles, isSmallTree } from "../terms/inspect.ts";
import type { Constructor } from "../terms/symbols.ts";
import { LAST_ASCII, scratchText, type TextBuffer } from "../utf8.ts";
import { Names } from "./variable-names.ts";

const [QUOTE, BACKSLASH, SPACE, OPEN, CLOSE, COMMA, DOT] = Buffer.from('"\\ (),.');

/** The memory limit is looked at only for a text of more bytes than this. */
const LONG_TEXT = 2 ** 16;

/** In place of the index of an argument: a list that is an element of a list, whose tail is being written. */
const IN_PARENTHESES = -1;

const localNames = new WeakMap<Constructor, string>();

function nameOf(functor: Constructor): string {
  let name = localNames.get(functor);
  if (name === undefined) {
    name = localName(functor.name);
    localNames.set(functor, name);
  }
  return name;
}

/** Writes terms as the language spells them. A term that is met again on its own cycle is shown by a name. */
export class TextWriter {
  constructor(
    private readonly machine: Machine,
    private names?: Names,
  ) {}

  /** A text that passes `longest` is cut off, and that ends a cycle too. */
  show(root: Term, longest?: number): string {
    const term = this.machine.store.deref(root);
    if (tagOf(term) === INTEGER) return String(smallValue(term));
    return this.encode(term, longest).toString();
  }

  /** The same in UTF-8, in `scratchText`. */
  encode(root: Term, longest?: number): TextBuffer {
    const term = this.machine.store.deref(root);
    const text = scratchText.clear();
    if (isCompound(term)) this.addCompound(text, term, longest);
    else this.addLeaf(text, term, false);
    return text;
  }

  /** A depth-first walk. `open` holds pairs: a compound term that has been begun, and the index of its next argument. */
  private addCompound(text: TextBuffer, root: Term, longest: number | undefined): void {
    const { machine } = this;
    const { terms } = machine;
    const cycles = longest || isSmallTree(machine, root) ? undefined : findCycles(machine, root);
    const entered = cycles?.size ? new Set<number>() : undefined;
    const open: number[] = [];
    let term: Term | undefined = root;
    let isElement = false;
    while (term !== undefined || open.length > 0) {
      if (longest && text.length > longest && cutOff(text, longest)) return;
      if (text.length > LONG_TEXT) machine.store.areas.requireWithinLimit(text.length, "the text of a term");
      if (term === undefined) {
        const index = open.pop() as number;
        const parent = open.pop() as Term;
        isElement = false;
        if (index === IN_PARENTHESES || index === terms.arityOf(parent)) {
          text.addByte(CLOSE);
          continue;
        }
        if (tagOf(parent) === LIST) text.addByte(DOT);
        else {
          text.addByte(COMMA).addByte(SPACE);
          open.push(parent, index + 1);
        }
        term = terms.argumentOf(parent, index);
      } else if (!isCompound(term)) {
        this.addLeaf(text, term, isElement);
        term = undefined;
      } else if (entered?.has(addressOf(term))) {
        text.addText(this.nameFor(term));
        term = undefined;
      } else {
        if (entered && cycles?.has(addressOf(term))) entered.add(addressOf(term));
        if (tagOf(term) !== LIST) text.addText(nameOf(terms.constructorOf(term))).addByte(OPEN);
        else if (isElement) {
          text.addByte(OPEN);
          open.push(term, IN_PARENTHESES);
        }
        open.push(term, 1);
        isElement = tagOf(term) === LIST;
        term = terms.argumentOf(term, 0);
      }
    }
  }

  private addLeaf(text: TextBuffer, term: Term, isElement: boolean): void {
    if (tagOf(term) === INTEGER) text.addInteger(smallValue(term));
    else if (this.machine.terms.boxKind(term) === STRING_BOX) this.addString(text, term);
    else {
      const shown = this.showLeaf(term, isElement);
      spend(shown.length >>> CELL_SHIFT);
      text.addText(shown);
    }
  }

  /** Printable ASCII needs no escape, but for the quote and the backslash. */
  private addString(text: TextBuffer, string: Term): void {
    const { terms, store } = this.machine;
    const start = terms.startOf(string);
    const end = start + terms.lengthOf(string);
    for (let at = start; at < end; at++) {
      const byte = store.bytes[at];
      if (byte >= SPACE && byte < LAST_ASCII && byte !== QUOTE && byte !== BACKSLASH) continue;
      text.addText(showString(terms.stringOf(string)));
      return;
    }
    text.addByte(QUOTE).addBytes(store.bytes, start, end).addByte(QUOTE);
  }

  /** A real that is an element of a list needs parentheses. */
  private showLeaf(term: Term, isElement: boolean): string {
    const { machine } = this;
    const { terms } = machine;
    if (tagOf(term) === REFERENCE) return `${this.nameFor(term)}:${machine.describeVariable(term)}`;
    if (tagOf(term) === CONSTANT) {
      if (constantKind(term) === BYTE) return `nat_to_byte(${constantValue(term)})`;
      if (constantKind(term) === CHAR) return showChar(constantValue(term));
      return constantKind(term) === TYPE ? machine.typeOf(term).text : nameOf(terms.constructorOf(term));
    }
    const time = terms.timeOf(term);
    if (time) return showTime(time);
    if (terms.boxKind(term) === HANDLE_BOX) return `#${terms.handleOf(term)}`;
    if (terms.boxKind(term) !== REAL_BOX) return String(terms.integerOf(term));
    return isElement ? `(${showReal(terms.realOf(term))})` : showReal(terms.realOf(term));
  }

  private nameFor(term: Term): string {
    this.names ??= new Names();
    return this.names.of(term);
  }
}

/** Tells whether the text was longer than so many UTF-16 units. */
function cutOff(text: TextBuffer, longest: number): boolean {
  const whole = text.toString();
  if (whole.length > longest) text.clear().addText(`${whole.slice(0, longest)}...`);
  return whole.length > longest;
}
