import type { IToken } from "chevrotain";
import { unescaped } from "../../vm/pam/literals.ts";
import type { Span } from "../diagnostics/source.ts";
import { SyntaxProblem } from "./syntax-problem.ts";
import * as tokens from "./tokens.ts";
import type { Literal } from "./tree.ts";

export function readLiteral({ tokenType, image }: IToken, span: Span): Literal {
  if (tokenType === tokens.Integer) return { kind: "integer", value: BigInt(image), span };
  if (tokenType === tokens.Text) return { kind: "string", value: unquote(image, span), span };
  if (tokenType === tokens.Real) {
    if (!Number.isFinite(Number(image))) throw new SyntaxProblem(span, `${image} is too large for a real`);
    return { kind: "real", value: Number(image), span };
  }
  const [value, ...more] = Array.from(unquote(image, span), (character) => character.codePointAt(0));
  if (value === undefined || more.length > 0) {
    throw new SyntaxProblem(span, "single quotes hold exactly one character", "a string takes double quotes");
  }
  return { kind: "char", value, span };
}

export function unquote(image: string, span: Span): string {
  return unescaped(image, (problem, offset, length) => {
    const start = span.start + offset;
    throw new SyntaxProblem(
      { source: span.source, start, end: start + length },
      problem,
      "the escapes are \\n \\t \\r \\\\ \\\" \\' and \\u{1F600}",
    );
  });
}
