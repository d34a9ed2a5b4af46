/**
 * A short cut through the lexer and the parser for the plainest clauses, of which a file of data has very many: facts
 * whose arguments are literals, and names and lists of such terms. It gives the tree that the parser would give, or nothing.
 */

import type { Source, Span } from "../diagnostics/source.ts";
import { MAX_ARITY } from "./limits.ts";
import { RESERVED_WORDS } from "./tokens.ts";
import type { Application, Clause, Term } from "./tree.ts";

const NAME = /[a-z]\w*/y;
const INTEGER = /-?\d+(?![\d.eE])/y;
const REAL = /-?\d{1,99}\.\d+/y;
const STRING_WITHOUT_ESCAPES = /"[^"\\\r\n]*"/y;
const DEEPEST = 8;
const NOTHING: readonly never[] = [];

export function readFact(span: Span): Clause | undefined {
  const reader = new FactReader(span.source, span.start);
  const head = reader.application(0);
  if (!head || !reader.take(".") || reader.at !== span.end) return undefined;
  return { kind: "clause", name: head.name, args: head.args, goals: NOTHING, span: head.span };
}

class FactReader {
  private readonly text: string;

  constructor(
    private readonly source: Source,
    public at: number,
  ) {
    this.text = source.text;
  }

  take(character: string): boolean {
    if (this.text[this.at] !== character) return false;
    this.at++;
    return true;
  }

  application(depth: number): Application | undefined {
    const start = this.at;
    const text = this.match(NAME);
    if (text === undefined || RESERVED_WORDS.has(text)) return undefined;
    const name = { text, span: this.since(start) };
    if (!this.take("(")) return { kind: "application", name, args: NOTHING, span: name.span };
    const args = this.termsUpTo(")", depth);
    return args && args.length <= MAX_ARITY ? { kind: "application", name, args, span: this.since(start) } : undefined;
  }

  private term(depth: number): Term | undefined {
    const start = this.at;
    const first = this.text[start];
    if (first >= "a") return this.application(depth);
    if (first === '"') {
      const isPlain = this.skip(STRING_WITHOUT_ESCAPES);
      return isPlain
        ? { kind: "string", value: this.text.slice(start + 1, this.at - 1), span: this.since(start) }
        : undefined;
    }
    if (this.take("[")) {
      const items = this.take("]") ? NOTHING : this.termsUpTo("]", depth);
      return items && { kind: "list", items, tail: undefined, span: this.since(start) };
    }
    const integer = this.match(INTEGER);
    if (integer !== undefined) return { kind: "integer", value: BigInt(integer), span: this.since(start) };
    const real = this.match(REAL);
    // Adding zero turns -0 into 0.
    return real === undefined ? undefined : { kind: "real", value: Number(real) + 0, span: this.since(start) };
  }

  /** One or more, with commas between them. */
  private termsUpTo(closer: string, depth: number): Term[] | undefined {
    if (depth === DEEPEST) return undefined;
    const terms: Term[] = [];
    do {
      while (this.take(" "));
      const term = this.term(depth + 1);
      if (!term) return undefined;
      terms.push(term);
    } while (this.take(","));
    // An array that has grown keeps room for more items.
    return this.take(closer) ? terms.slice() : undefined;
  }

  private skip(pattern: RegExp): boolean {
    pattern.lastIndex = this.at;
    if (!pattern.test(this.text)) return false;
    this.at = pattern.lastIndex;
    return true;
  }

  private match(pattern: RegExp): string | undefined {
    const start = this.at;
    return this.skip(pattern) ? this.text.slice(start, this.at) : undefined;
  }

  private since(start: number): Span {
    return { source: this.source, start, end: this.at };
  }
}
