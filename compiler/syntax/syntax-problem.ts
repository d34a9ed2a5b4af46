import type { Code } from "../diagnostics/codes.ts";
import type { Span } from "../diagnostics/source.ts";

/** Ends the parsing of one sentence, and becomes a diagnostic. */
export class SyntaxProblem extends Error {
  constructor(
    readonly span: Span,
    message: string,
    readonly help?: string,
    readonly code: Code = "syntax",
  ) {
    super(message);
  }
}
