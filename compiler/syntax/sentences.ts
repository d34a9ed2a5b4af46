/** What can be found in a text without making tokens of it: where its sentences end, and which of them are clauses. */

import { CHAR_LITERAL, COMMENT, STRING_LITERAL } from "../../vm/pam/literals.ts";
import type { Source, Span } from "../diagnostics/source.ts";
import { textOf } from "../diagnostics/source.ts";
import { matchEmbeddedSql, RESERVED_WORDS } from "./tokens.ts";

const QUOTED = `${STRING_LITERAL.source}|${CHAR_LITERAL.source}|\\bEXEC\\s+SQL\\b`;
const LAYOUT = `(?:[ \\t\\r\\n\\f]|${COMMENT.source}(?![^\\r\\n]))`;

/** Calls `visit` for each match of the pattern outside strings, characters and SQL. */
function scan(text: string, pattern: string, visit: (start: number, end: number) => void): void {
  const parts = new RegExp(`(${QUOTED})|${pattern}`, "g");
  for (let part = parts.exec(text); part; part = parts.exec(text)) {
    if (part[1] === undefined) visit(part.index, parts.lastIndex);
    else if (part[1].startsWith("EXEC"))
      parts.lastIndex = part.index + (matchEmbeddedSql(text, part.index) as [string])[0].length;
  }
}

/** Each span reaches from the first token of a sentence to its dot, or to the end of the text. */
export function cutIntoSentences(source: Source): Span[] {
  const { text } = source;
  const spans: Span[] = [];
  const blank = new RegExp(`[ \\t\\r\\n\\f]+|${COMMENT.source}`, "y");
  const afterLayout = (from: number): number => {
    let offset = from;
    for (blank.lastIndex = offset; blank.test(text); ) offset = blank.lastIndex;
    return offset;
  };
  let start = afterLayout(0);
  scan(text, `${COMMENT.source}|\\.(?=${LAYOUT}|$)`, (at, end) => {
    if (text[at] !== ".") return;
    spans.push({ source, start, end });
    start = afterLayout(end);
  });
  if (start < text.length) spans.push({ source, start, end: text.length });
  return spans;
}

const CLAUSE_START = /^([a-z]\w*)\s*[(<=.]/;
/** A missing dot may have joined a clause with a sentence of another kind. */
const NO_PART_OF_A_CLAUSE =
  /:=|-->|\b(?:t?d?rel|urel|t?proc|trans|dbrel|imports|nmtype|(?:end)?(?:module|interface|view)|database_body|EXEC)\b/;

/** The name in the head, if the sentence can be nothing but a clause. */
export function headOfClause(span: Span): string | undefined {
  const text = textOf(span);
  const name = CLAUSE_START.exec(text)?.[1];
  return name && !RESERVED_WORDS.has(name) && !NO_PART_OF_A_CLAUSE.test(text) ? name : undefined;
}

/** The text without its comments, and with one space for any run of them. Its lines stay as they are. */
export function essenceOf({ text }: Source): string {
  const pieces: string[] = [];
  let copied = 0;
  scan(text, `[ \\t]*${COMMENT.source}|[ \\t]{2,}|\\t|(?<![^\\n]) `, (start, end) => {
    if (start > copied) pieces.push(text.slice(copied, start));
    copied = end;
  });
  return [...pieces, text.slice(copied)].join(" ").trimEnd().replaceAll("\n ", "\n");
}
