/** Reads ground terms as `put_term` writes them. The expected type says which constructor a name means. */

import { RuntimeError } from "../../machine/errors.ts";
import type { Machine } from "../../machine/machine.ts";
import type { Term } from "../../machine/memory/cells.ts";
import { BYTE, CELL, CHAR, constant } from "../../machine/memory/cells.ts";
import { requireGuards } from "../../machine/terms/guards.ts";
import { parseInteger } from "../../machine/terms/integer-limit.ts";
import type { RuntimeType } from "../../machine/terms/type-table.ts";
import { SORTS, sortOfInteger } from "../../pam/declarations/builtins.ts";
import { CHAR_LITERAL, COMMENT, REAL_LITERAL, STRING_LITERAL, unescaped } from "../../pam/literals.ts";
import { parseTime } from "../../pam/times.ts";
import type { InputFile } from "./files.ts";

const TOKEN = new RegExp(
  `(\\s+|${COMMENT.source})|([-~]?(?:${REAL_LITERAL.source}))|([-~]?\\d+)|(${STRING_LITERAL.source}|${CHAR_LITERAL.source})|([a-z]\\w*(?:::[a-z]\\w*)?)|(\\.(?=[^\\s%])|[^])`,
  "y",
);
const END = "end of term";

interface Token {
  readonly kind: "real" | "integer" | "quoted" | "name" | "symbol";
  readonly text: string;
  readonly line: number;
}

/** A literal, or a name with its arguments. */
interface Node extends Token {
  readonly args: Node[];
}

/** An open bracket, with the terms that it has so far and the list that is being chained by dots. */
interface Group {
  readonly opener: Node | undefined;
  readonly items: Node[];
  chain: Node[];
  hasTail: boolean;
}

function describe({ text, args }: Node): string {
  if (text === ".") return "a list";
  return args.length > 0 ? `\`${text}\` with ${args.length} arguments` : `\`${text}\``;
}

export class TermReader {
  private text = "";
  private at = 0;
  private line = 0;
  private ahead: Token | undefined;

  constructor(readonly file: InputFile) {}

  /** Nothing at the end of the file. */
  read(machine: Machine, type: RuntimeType): Term | undefined {
    return this.peek() && this.build(machine, this.parse(), type);
  }

  private peek(): Token | undefined {
    while (!this.ahead) {
      if (this.at === this.text.length) {
        const { line } = this.file;
        const text = this.file.nextLine();
        if (text === undefined) return undefined;
        [this.text, this.at, this.line] = [text, 0, line];
        continue;
      }
      TOKEN.lastIndex = this.at;
      const [text, blank, real, integer, quoted, name] = TOKEN.exec(this.text) as string[];
      this.at = TOKEN.lastIndex;
      const ends = text === "." && /^[\s%]?$/.test(this.text.charAt(this.at));
      const kind = real ? "real" : integer ? "integer" : quoted ? "quoted" : name ? "name" : "symbol";
      if (!blank) this.ahead = { kind, text: ends ? END : text, line: this.line };
    }
    return this.ahead;
  }

  private next(): Node {
    const token =
      this.peek() ?? this.refuse(this.line, "the file ends in the middle of a term, which needs a dot after it");
    this.ahead = undefined;
    return { kind: token.kind, text: token.text, line: token.line, args: [] };
  }

  /** A shift-reduce parser with a stack of open brackets, so that a deep term needs no recursion. */
  private parse(): Node {
    const groups: Group[] = [{ opener: undefined, items: [], chain: [], hasTail: false }];
    const named = (text: string, line: number, args: Node[] = []): Node => ({ kind: "name", text, line, args });
    const chained = (parts: readonly Node[]): Node =>
      parts.reduceRight((tail, head) => named(".", head.line, [head, tail]));
    for (let operand: Node | undefined; ; ) {
      const token = this.next();
      const group = groups[groups.length - 1];
      if (!operand) {
        const isCall = token.kind === "name" && this.peek()?.text === "(";
        const isEmptyList = token.text === "[" && this.peek()?.text === "]";
        if (isCall || isEmptyList) this.next();
        if (isEmptyList) operand = named("nil", token.line);
        else if (isCall || token.text === "(" || token.text === "[")
          groups.push({ opener: token, items: [], chain: [], hasTail: false });
        else if (token.kind !== "symbol") operand = token;
        else this.unexpected(token, /[A-Z_]/.test(token.text) ? "a term without variables" : "a term");
        continue;
      }
      group.chain.push(operand);
      operand = undefined;
      if (token.text === ".") continue;
      group.items.push(chained(group.chain));
      group.chain = [];
      const { opener, items } = group;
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
      if (opener.text === "[") operand = chained(group.hasTail ? items : [...items, named("nil", token.line)]);
      else operand = opener.text === "(" ? items[0] : { ...opener, args: items };
    }
  }

  private build(machine: Machine, root: Node, rootType: RuntimeType): Term {
    const { store, terms, types } = machine;
    const first = store.allocate(CELL);
    const pending: [Node, RuntimeType, number][] = [[root, rootType, first]];
    for (let next = pending.pop(); next; next = pending.pop()) {
      const [node, type, cell] = next;
      const functor = node.kind === "name" ? types.constructorIn(type, node.text) : undefined;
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

  private literal({ terms, types }: Machine, { kind, text, line, args }: Node, type: RuntimeType): Term | undefined {
    const number = text.replace("~", "-");
    if (
      kind === "integer" &&
      (!types.admits(type, SORTS.real) || types.admits(type, sortOfInteger(parseInteger(number))))
    )
      return terms.integer(parseInteger(number));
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

  private unexpected({ text, line }: Token, expected: string): never {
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
