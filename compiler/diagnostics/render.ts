/** Diagnostics for people to read. */
import type { Diagnostic } from "./diagnostic.ts";
import type { Span } from "./source.ts";

/** A longer line is shown only around the place. */
const SHOWN_COLUMNS = 160;
const COLUMNS_BEFORE = 60;
const TAB = "    ";

const COLOURS = { error: "1;31", warning: "1;33", label: "1;36", strong: "1" } as const;

type Paint = (colour: keyof typeof COLOURS, text: string) => string;

export function renderHuman(diagnostics: readonly Diagnostic[], coloured: boolean): string {
  const paint: Paint = (colour, text) => (coloured ? `\x1b[${COLOURS[colour]}m${text}\x1b[0m` : text);
  return diagnostics.map((diagnostic) => renderOne(diagnostic, paint)).join("\n");
}

function renderOne({ severity, code, message, help, span, label }: Diagnostic, paint: Paint): string {
  const lineOf = ({ source, start }: Span): string => String(source.lineAt(start));
  const width = Math.max(lineOf(span).length, label ? lineOf(label.span).length : 0);
  const margin = (text = ""): string => `  ${text.padStart(width)}`;
  const excerpt = (place: Span, mark: (length: number) => string): string[] => {
    const { text, indent, length } = cutOut(place);
    return [`${margin(lineOf(place))} | ${text}`.trimEnd(), `${margin()} | ${" ".repeat(indent)}${mark(length)}`];
  };

  const lines = [
    `${placeOf(span)}: ${paint(severity, severity)}: ${paint("strong", printable(message))} [${code}]`,
    ...excerpt(span, (length) => paint(severity, "^".repeat(length))),
  ];
  if (label) {
    if (label.span.source !== span.source) lines.push(`${margin()} > ${placeOf(label.span)}`);
    lines.push(...excerpt(label.span, (length) => paint("label", `${"-".repeat(length)} ${label.text}`)));
  }
  if (help) lines.push(`${margin()} = ${paint("strong", "help")}: ${printable(help)}`);
  return `${lines.join("\n")}\n`;
}

function placeOf({ source, start }: Span): string {
  const { line, column } = source.positionAt(start);
  return `${source.path}:${line}:${column}`;
}

/** The first line of the span, and where on the screen the span lies in it. */
function cutOut({ source, start, end }: Span): { text: string; indent: number; length: number } {
  const first = source.positionAt(start);
  const last = source.positionAt(end);
  const characters = [...source.lineText(first.line)];
  const skipped = characters.length > SHOWN_COLUMNS ? Math.max(0, first.column - 1 - COLUMNS_BEFORE) : 0;
  const upTo = (column: number): string =>
    printable(characters.slice(skipped, Math.min(column - 1, skipped + SHOWN_COLUMNS)).join(""));
  const indent = widthOf(upTo(first.column));
  const reach = widthOf(upTo(last.line === first.line ? last.column : Number.POSITIVE_INFINITY).trimEnd());
  return { text: upTo(Number.POSITIVE_INFINITY), indent, length: Math.max(1, reach - indent) };
}

/** Text from a source file must not steer the terminal. */
function printable(text: string): string {
  return text.replaceAll("\t", TAB).replace(/\p{Cc}/gu, "\uFFFD");
}

function widthOf(text: string): number {
  const wide = text.match(
    /[\p{Script=Han}\p{Script=Hiragana}\p{Script=Katakana}\p{Script=Hangul}\p{Emoji_Presentation}]/gu,
  );
  return [...text.replace(/\p{Mn}/gu, "")].length + (wide?.length ?? 0);
}
