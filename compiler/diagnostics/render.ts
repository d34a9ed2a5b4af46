import type { Diagnostic } from "./diagnostic.ts";

/** A longer line is shown only around the place. */
const SHOWN_COLUMNS = 160;
const COLUMNS_BEFORE = 60;

export function renderHuman(diagnostic: Diagnostic): string {
  const { severity, code, message, help, span } = diagnostic;
  const start = span.source.positionAt(span.start);
  const end = span.source.positionAt(span.end);
  const characters = [...span.source.lineText(start.line).replace(/\p{Cc}/gu, " ")];
  const skipped = characters.length > SHOWN_COLUMNS ? Math.max(0, start.column - 1 - COLUMNS_BEFORE) : 0;
  const shown = characters.slice(skipped, skipped + SHOWN_COLUMNS);
  const from = start.column - 1 - skipped;
  const to = Math.min(shown.length, end.line === start.line ? end.column - 1 - skipped : shown.length);
  const gutter = " ".repeat(String(start.line).length);
  return [
    `${span.source.path}:${start.line}:${start.column}: ${severity}: ${message} [${code}]`,
    `  ${start.line} | ${shown.join("")}`,
    `  ${gutter} | ${" ".repeat(from)}${"^".repeat(Math.max(1, to - from))}`,
    ...(help ? [`  ${gutter} = help: ${help}`] : []),
    "",
  ].join("\n");
}

export function renderJson(diagnostics: readonly Diagnostic[]): string {
  const records = diagnostics.map(({ severity, code, message, help, span }) => {
    const { line, column } = span.source.positionAt(span.start);
    const { line: endLine, column: endColumn } = span.source.positionAt(span.end);
    return { severity, code, message, file: span.source.path, line, column, endLine, endColumn, help };
  });
  return `${JSON.stringify(records)}\n`;
}
