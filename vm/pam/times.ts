/** The two types of time, `date` and `timestamp`, for code that treats them alike. `calendar.ts` says how they count. */

import { formatDate, formatTimestamp, isDate, isTimestamp, parseDate, parseTimestamp } from "./calendar.ts";
import { SORTS } from "./declarations/builtins.ts";
import type { QualifiedName } from "./names.ts";

/** The order is part of the file format. */
export const TIME_KINDS = ["date", "timestamp"] as const;
export type TimeKind = (typeof TIME_KINDS)[number];

export type Time = { [Kind in TimeKind]: { readonly kind: Kind; readonly value: bigint } }[TimeKind];

const FORMS: Readonly<Record<TimeKind, RegExp>> = {
  date: /^\d{4}-\d\d-\d\d$/,
  timestamp: /^\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d([.,]\d+)?)?(Z|[+-]\d\d(:?\d\d)?)?)?$/i,
};
const EXAMPLES: Readonly<Record<TimeKind, string>> = { date: "2026-03-14", timestamp: "2026-03-14T09:30:00Z" };

export function timeKindOf(sort: QualifiedName): TimeKind | undefined {
  return sort === SORTS.date ? "date" : sort === SORTS.timestamp ? "timestamp" : undefined;
}

/** The kinds of time that a text can stand for, in a type that `admits` these sorts. Where a string will do, it is one. */
export function timeKindsOfText(admits: (sort: QualifiedName) => boolean): TimeKind[] {
  return admits(SORTS.string) ? [] : TIME_KINDS.filter((kind) => admits(SORTS[kind]));
}

export function isWithinCalendar({ kind, value }: Time): boolean {
  return kind === "date" ? isDate(value) : isTimestamp(value);
}

/** The text as the first of these kinds that it spells. */
export function parseTime(text: string, kinds: readonly TimeKind[]): Time | undefined {
  for (const kind of kinds) {
    const value = kind === "date" ? parseDate(text) : parseTimestamp(text);
    if (value !== undefined) return { kind, value: BigInt(value) };
  }
  return undefined;
}

/** Why `parseTime` has refused the text. */
export function whyNoTime(text: string, kinds: readonly TimeKind[]): string {
  const kind = kinds[kinds.length - 1];
  if (!FORMS[kind].test(text)) return `a ${kind} is written like "${EXAMPLES[kind]}"`;
  if (parseDate(text.slice(0, EXAMPLES.date.length)) === undefined) return "there is no such day";
  return /[.,]\d{6}0*[1-9]/.test(text) ? "it is finer than a microsecond" : "there is no such time";
}

export function formatTime({ kind, value }: Time): string {
  return kind === "date" ? formatDate(Number(value)) : formatTimestamp(value);
}

/** As a literal. */
export const showTime = (time: Time): string => `"${formatTime(time)}"`;
