import { CODES, type Code } from "./codes.ts";
import type { Span } from "./source.ts";

export interface Diagnostic {
  readonly severity: "error" | "warning";
  readonly code: Code;
  readonly message: string;
  readonly span: Span;
  readonly help?: string;
}

/** Collects what the stages find. */
export class Diagnostics {
  private readonly found = new Map<string, Diagnostic>();
  errorCount = 0;

  report(code: Code, span: Span, message: string, help?: string): void {
    const severity = CODES[code];
    if (severity === "error") this.errorCount++;
    // A term may be looked at more than once; one complaint of a kind about a place is enough.
    const key = `${code} ${span.start} ${span.end} ${span.source.path}`;
    if (!this.found.has(key)) this.found.set(key, { severity, code, message, span, help });
  }

  /** In the order of the text, file by file. */
  all(): Diagnostic[] {
    const byFile = (a: Span, b: Span): number =>
      Number(a.source.path > b.source.path) - Number(a.source.path < b.source.path);
    return [...this.found.values()].sort((a, b) => byFile(a.span, b.span) || a.span.start - b.span.start);
  }
}

export function plural(count: number, noun: string): string {
  return `${count === 0 ? "no" : count} ${noun}${count === 1 ? "" : "s"}`;
}
