/** Reads ground terms as `put_term` writes them. The expected type says which constructor a name means. */

import { RuntimeError } from "../../machine/errors.ts";
import type { Machine } from "../../machine/machine.ts";
import type { Term } from "../../machine/memory/cells.ts";
import { BYTE, CELL, CHAR, constant } from "../../machine/memory/cells.ts";
import { requireGuards } from "../../machine/terms/guards.ts";
import { parseInteger } from "../../machine/terms/integer-limit.ts";
import type { Constructor } from "../../machine/terms/symbols.ts";
import type { RuntimeType } from "../../machine/terms/type-table.ts";
import { SAFE_DIGITS } from "../../machine/utf8.ts";
import { SORTS, sortOfInteger } from "../../pam/declarations/builtins.ts";
import { CHAR_LITERAL, COMMENT, REAL_LITERAL, STRING_LITERAL, unescaped } from "../../pam/literals.ts";
import { parseTime } from "../../pam/times.ts";
import type { InputFile } from "./files.ts";

const sticky = (source: string): RegExp => new RegExp(source, "y");
const BLANK = sticky(`\\s+|${COMMENT.source}`);
const REAL = sticky(`[-~]?(?:${REAL_LITERAL.source})`);
const INTEGER = /[-~]?\d+/y;
const QUOTED = sticky(`${STRING_LITERAL.source}|${CHAR_LITERAL.source}`);
const NAME = /[a-z]\w*(?:::[a-z]\w*)?/y;
const FINAL_DOT = /\.(?![^\s%])/y;
const NO_ARGUMENTS: readonly Node[] = [];
const END = "end of term";

/** A token. A name that has been parsed has its arguments too. */
interface Node {
  readonly kind: "real" | "integer" | "quoted" | "name" | "symbol";
  readonly text: string;
  readonly line: number;
  readonly args: readonly Node[];
}

/** An open bracket, with the terms that it has so far and the list that is being chained by dots. */
interface Group {
  readonly opener: Node | undefined;
  readonly items: Node[];
  /** Where the chain starts among the items. */
  chainAt: number;
  hasTail: boolean;
}

const named = (text: string, line: number, args = NO_ARGUMENTS): Node => ({ kind: "name", text, line, args });

/** Takes the items from `start` on, and gives the list of them. The last one is its tail. */
function chained(items: Node[], start: number): Node {
  let list = items.pop() as Node;
  while (items.length > start) {
    const head = items.pop() as Node;
    list = named(".", head.line, [head, list]);
  }
  return list;
}

function describe({ text, args }: Node): string {
  if (text === ".") return "a list";
  return args.length > 0 ? `\`${text}\` with ${args.length} arguments` : `\`${text}\``;
}

export class TermReader {
  private text = "";
  private at = 0;
  private line = 0;
  private ahead: Node | undefined;
  /** The names that have been met at each type. */
  private readonly constructors = new Map<RuntimeType, Map<string, Constructor>>();

  constructor(readonly file: InputFile) {}

  /** Nothing at the end of the file. */
  read(machine: Machine, type: RuntimeType): Term | undefined {
    return this.peek() && this.build(machine, this.parse(), type);
  }

  private peek(): Node | undefined {
    while (!this.ahead) {
      if (this.at === this.text.length) {
        const { line } = this.file;
        const text = this.file.nextLine();
        if (text === undefined) return undefined;
        [this.text, this.at, this.line] = [text, 0, line];
        continue;
      }
      this.ahead = this.scan();
    }
    return this.ahead;
  }

  /** Gives nothing for white space and comments. */
  private scan(): Node | undefined {
    const { text, at: start, line } = this;
    const first = text[start];
    let kind: Node["kind"] = "symbol";
    if (first === "," || first === "(" || first === ")") this.at++;
    else if (first === ".") {
      if (this.skip(FINAL_DOT)) return { kind, text: END, line, args: NO_ARGUMENTS };
      this.at++;
    } else if (first >= "a" && this.skip(NAME)) kind = "name";
    else if (first === " ") {
      this.at++;
      return undefined;
    } else if (this.skip(REAL)) kind = "real";
    else if (this.skip(INTEGER)) kind = "integer";
    else if (this.skip(QUOTED)) kind = "quoted";
    else if (this.skip(BLANK)) return undefined;
    else this.at++;
    return { kind, text: text.slice(start, this.at), line, args: NO_ARGUMENTS };
  }

  private skip(pattern: RegExp): boolean {
    pattern.lastIndex = this.at;
    if (!pattern.test(this.text)) return false;
    this.at = pattern.lastIndex;
    return true;
  }

  private next(): Node {
    const token =
      this.peek() ?? this.refuse(this.line, "the file ends in the middle of a term, which needs a dot after it");
    this.ahead = undefined;
    return token;
  }

  /** A shift-reduce parser with a stack of open brackets, so that a deep term needs no recursion. */
  private parse(): Node {
    const groups: Group[] = [{ opener: undefined, items: [], chainAt: 0, hasTail: false }];
    for (let operand: Node | undefined; ; ) {
      const token = this.next();
      const group = groups[groups.length - 1];
      if (!operand) {
        const isCall = token.kind === "name" && this.peek()?.text === "(";
        const isEmptyList = token.text === "[" && this.peek()?.text === "]";
        if (isCall || isEmptyList) this.next();
        if (isEmptyList) operand = named("nil", token.line);
        else if (isCall || token.text === "(" || token.text === "[")
          groups.push({ opener: token, items: [], chainAt: 0, hasTail: false });
        else if (token.kind !== "symbol") operand = token;
        else this.unexpected(token, /[A-Z_]/.test(token.text) ? "a term without variables" : "a term");
        continue;
      }
      const { opener, items } = group;
      items.push(operand);
      operand = undefined;
      if (token.text === ".") continue;
      group.chainAt = items.push(chained(items, group.chainAt));
      const closer = !opener ? END : opener.text === "[" ? "]" : ")";
      const goesOn =
        opener &&
        opener.text !== "(" &&
        !group.hasTail &&
        (token.text === "," || (token.text === "|" && closer === "]"));
      group.hasTail ||= token.text === "|";
      if (goesOn) continue;
      if (token.text !== closer) this.unexpected(token, opener ? `\`${closer}\`` : "a dot");
      if (!opener) return items[0];
      groups.pop();
      if (opener.text === "[" && !group.hasTail) items.push(named("nil", token.line));
      operand = opener.kind === "name" ? named(opener.text, opener.line, items) : chained(items, 0);
    }
  }

  private build(machine: Machine, root: Node, rootType: RuntimeType): Term {
    const { store, terms, types } = machine;
    const first = store.allocate(CELL);
    const pending: [Node, RuntimeType, number][] = [[root, rootType, first]];
    for (let next = pending.pop(); next; next = pending.pop()) {
      const [node, type, cell] = next;
      const functor = node.kind === "name" ? this.constructorIn(machine, type, node.text) : undefined;
      let term: Term | undefined;
      if (functor) term = functor.arity === 0 ? functor.key : terms.blank(functor);
      else term = this.literal(machine, node, type);
      if (
        term === undefined ||
        (functor && functor.arity !== node.args.length) ||
        !types.admits(type, functor?.sort.name ?? terms.sortOf(term))
      ) {
        throw new RuntimeError(
          "type",
          `${this.file.name}:${node.line}: expected a term of type ${type.text}, found ${describe(node)}`,
        );
      }
      store.store(cell, term);
      const domain = functor ? types.domainOf(functor, type) : [];
      for (let index = domain.length - 1; index >= 0; index--)
        pending.push([node.args[index], domain[index], terms.firstArgument(term) + index * CELL]);
    }
    return requireGuards(machine, store.load(first), "type", () => `${this.file.name}:${root.line}: `);
  }

  private constructorIn({ types }: Machine, type: RuntimeType, name: string): Constructor | undefined {
    let known = this.constructors.get(type);
    if (!known) {
      known = new Map();
      this.constructors.set(type, known);
    }
    let functor = known.get(name);
    if (functor) return functor;
    functor = types.constructorIn(type, name);
    if (functor) known.set(name, functor);
    return functor;
  }

  private literal({ terms, types }: Machine, { kind, text, line, args }: Node, type: RuntimeType): Term | undefined {
    const number = text[0] === "~" ? `-${text.slice(1)}` : text;
    if (kind === "integer") {
      const value = text.length <= SAFE_DIGITS ? Number(number) : parseInteger(number);
      if (types.admits(type, sortOfInteger(value)) || !types.admits(type, SORTS.real)) return terms.integer(value);
    }
    if (kind === "integer" || kind === "real")
      return Number.isFinite(Number(number)) ? terms.real(Number(number)) : undefined;
    if (kind === "name")
      return text === "nat_to_byte" && args.length === 1 && /^\d+$/.test(args[0].text) && Number(args[0].text) < 256
        ? constant(BYTE, Number(args[0].text))
        : undefined;
    const content = unescaped(text, (problem) => this.refuse(line, problem));
    if (text[0] === '"') {
      const time = parseTime(content, types.timeKindsOfText(type));
      return time ? terms.time(time) : terms.string(content);
    }
    return [...content].length === 1 ? constant(CHAR, content.codePointAt(0) as number) : undefined;
  }

  private unexpected({ text, line }: Node, expected: string): never {
    // The next read starts with the next term.
    for (let skipped = text; skipped !== END && this.peek(); ) skipped = this.next().text;
    return this.refuse(
      line,
      `expected ${expected}, found ${text === END ? "the dot that ends the term" : `\`${text}\``}`,
    );
  }

  private refuse(line: number, problem: string): never {
    throw new RuntimeError("io", `${this.file.name}:${line}: ${problem}`);
  }
}
