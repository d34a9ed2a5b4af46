/**
 * Dates and timestamps as numbers, and their text in ISO 8601. A date is a count of days since 1970-01-01 in the proleptic
 * Gregorian calendar. A timestamp is a count of microseconds since the start of that day in UTC, without leap seconds.
 * Both lie in the years 1 to 9999.
 *
 * The arithmetic counts years from 1 March, so that a leap day is the last day of its year, and the months before any
 * given one have `(153 * months + 2) / 5` days. The parsers run over millions of rows, so they scan by hand.
 */

export const SECONDS_PER_DAY = 86_400;
export const MICROSECONDS_PER_SECOND = 1_000_000n;
export const MICROSECONDS_PER_DAY = BigInt(SECONDS_PER_DAY) * MICROSECONDS_PER_SECOND;

const DAYS_PER_400_YEARS = 146_097;
/** From 1 March of the year 0 to 1970-01-01. */
const DAYS_BEFORE_1970 = 719_468;
const MONTH_LENGTHS = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
const FRACTION_DIGITS = 6;
export const DATE_LENGTH = "2026-03-14".length;
const [ZERO, PLUS, MINUS, COLON, DOT, COMMA, SPACE, UPPER_T, LOWER_T, UPPER_Z, LOWER_Z] = [..."0+-:., TtZz"].map(
  (char) => char.charCodeAt(0),
);

export interface CivilDate {
  readonly year: number;
  /** January is 1. */
  readonly month: number;
  readonly day: number;
}

export function daysInMonth(year: number, month: number): number {
  const isLeapYear = year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);
  return month === 2 && isLeapYear ? 29 : MONTH_LENGTHS[month - 1];
}

/** From 1 March of the year 0 to 1 March of this one. */
function daysBeforeMarch(year: number): number {
  return year * 365 + Math.floor(year / 4) - Math.floor(year / 100) + Math.floor(year / 400);
}

function daysInMonthsFromMarch(months: number): number {
  return ((153 * months + 2) / 5) | 0;
}

/** The day number of a date that exists, in any year. */
export function daysFromCivil(year: number, month: number, day: number): number {
  const sinceMarch = daysInMonthsFromMarch(month > 2 ? month - 3 : month + 9) + day - 1;
  return daysBeforeMarch(month > 2 ? year : year - 1) + sinceMarch - DAYS_BEFORE_1970;
}

const FIRST_DAY = daysFromCivil(1, 1, 1);
const LAST_DAY = daysFromCivil(9999, 12, 31);
export const FIRST_MICROSECOND = BigInt(FIRST_DAY) * MICROSECONDS_PER_DAY;
export const LAST_MICROSECOND = BigInt(LAST_DAY + 1) * MICROSECONDS_PER_DAY - 1n;

export function isDate(days: number | bigint): boolean {
  return days >= FIRST_DAY && days <= LAST_DAY;
}

export function isTimestamp(microseconds: bigint): boolean {
  return microseconds >= FIRST_MICROSECOND && microseconds <= LAST_MICROSECOND;
}

/** Nothing, if there is no such date. */
export function makeDate(year: number, month: number, day: number): number | undefined {
  const exists = year >= 1 && year <= 9999 && month >= 1 && month <= 12 && day >= 1 && day <= daysInMonth(year, month);
  return exists ? daysFromCivil(year, month, day) : undefined;
}

export function civilFromDays(days: number): CivilDate {
  const count = days + DAYS_BEFORE_1970;
  // The mean length of a year gives the right year or the one before it.
  const estimate = Math.floor((count * 400) / DAYS_PER_400_YEARS);
  const marchYear = daysBeforeMarch(estimate + 1) <= count ? estimate + 1 : estimate;
  const sinceMarch = count - daysBeforeMarch(marchYear);
  const months = ((5 * sinceMarch + 2) / 153) | 0;
  const month = months < 10 ? months + 3 : months - 9;
  return { year: month > 2 ? marchYear : marchYear + 1, month, day: sinceMarch - daysInMonthsFromMarch(months) + 1 };
}

export const yearOf = (days: number): number => civilFromDays(days).year;
export const monthOf = (days: number): number => civilFromDays(days).month;
export const dayOf = (days: number): number => civilFromDays(days).day;

/** Monday is 1. The first day of the year 1 was one. */
export const weekdayOf = (days: number): number => ((days - FIRST_DAY) % 7) + 1;

/** The date in UTC. It counts from the year 1, because the division of a bigint rounds toward zero. */
export function dateAt(microseconds: bigint): number {
  return Number((microseconds - FIRST_MICROSECOND) / MICROSECONDS_PER_DAY) + FIRST_DAY;
}

/** The microseconds since midnight in UTC. */
export function timeOfDay(microseconds: bigint): number {
  return Number((microseconds - FIRST_MICROSECOND) % MICROSECONDS_PER_DAY);
}

/** NaN for any other character, and past the end. It spoils every sum, and fails every test of a range. */
function digitAt(text: string, at: number): number {
  const digit = text.charCodeAt(at) - ZERO;
  return digit >= 0 && digit <= 9 ? digit : Number.NaN;
}

function twoDigitsAt(text: string, at: number): number {
  return digitAt(text, at) * 10 + digitAt(text, at + 1);
}

function leadingDate(text: string): number | undefined {
  if (text.charCodeAt(4) !== MINUS || text.charCodeAt(7) !== MINUS) return undefined;
  return makeDate(twoDigitsAt(text, 0) * 100 + twoDigitsAt(text, 2), twoDigitsAt(text, 5), twoDigitsAt(text, 8));
}

/** Reads `2026-03-14`. Nothing, for any other text and for a date that does not exist. */
export function parseDate(text: string): number | undefined {
  return text.length === DATE_LENGTH ? leadingDate(text) : undefined;
}

/** The seconds east of UTC that the rest of the text gives: nothing, `Z`, `+01`, `+0100` or `+01:00`. Otherwise NaN. */
function offsetAt(text: string, start: number): number {
  if (start === text.length) return 0;
  const at = text.charCodeAt(start) === SPACE ? start + 1 : start;
  const sign = text.charCodeAt(at);
  const length = text.length - at - 1;
  if (sign !== PLUS && sign !== MINUS) return length === 0 && (sign === UPPER_Z || sign === LOWER_Z) ? 0 : Number.NaN;
  const hasMinutes = length === 4 || (length === 5 && text.charCodeAt(at + 3) === COLON);
  const hours = twoDigitsAt(text, at + 1);
  const minutes = hasMinutes ? twoDigitsAt(text, text.length - 2) : 0;
  if (!(hours < 24 && minutes < 60 && (hasMinutes || length === 2))) return Number.NaN;
  return (sign === PLUS ? 60 : -60) * (hours * 60 + minutes);
}

/**
 * Reads a date, then `T` or a space, `09:30`, optional seconds with an optional fraction, and an optional offset. Without
 * an offset the time is in UTC, and a date alone is its midnight. Nothing, for any other text, for a time that does not exist,
 * and for a fraction that is finer than a microsecond.
 */
export function parseTimestamp(text: string): bigint | undefined {
  const days = leadingDate(text);
  if (days === undefined) return undefined;
  if (text.length === DATE_LENGTH) return BigInt(days) * MICROSECONDS_PER_DAY;
  const separator = text.charCodeAt(DATE_LENGTH);
  if (separator !== UPPER_T && separator !== SPACE && separator !== LOWER_T) return undefined;

  let at = DATE_LENGTH + 1;
  const hour = twoDigitsAt(text, at);
  const minute = text.charCodeAt(at + 2) === COLON ? twoDigitsAt(text, at + 3) : Number.NaN;
  at += "09:30".length;
  let second = 0;
  let fraction = 0;
  if (text.charCodeAt(at) === COLON) {
    second = twoDigitsAt(text, at + 1);
    at += ":00".length;
    const mark = text.charCodeAt(at);
    if ((mark === DOT || mark === COMMA) && digitAt(text, at + 1) >= 0) {
      at++;
      for (let place = 0; place < FRACTION_DIGITS; place++)
        fraction = fraction * 10 + (digitAt(text, at) >= 0 ? digitAt(text, at++) : 0);
      while (text.charCodeAt(at) === ZERO) at++;
    }
  }
  if (!(hour < 24 && minute < 60 && second < 60)) return undefined;

  const seconds = days * SECONDS_PER_DAY + hour * 3600 + minute * 60 + second - offsetAt(text, at);
  if (!isDate(Math.floor(seconds / SECONDS_PER_DAY))) return undefined;
  const whole = seconds * 1e6;
  // A double holds the microseconds of about 285 years on either side of 1970.
  const isExact = Number.isSafeInteger(Math.abs(whole) + fraction);
  return isExact ? BigInt(whole + fraction) : BigInt(seconds) * MICROSECONDS_PER_SECOND + BigInt(fraction);
}

const padded = (value: number, digits: number): string => String(value).padStart(digits, "0");

export function formatDate(days: number): string {
  const { year, month, day } = civilFromDays(days);
  return `${padded(year, 4)}-${padded(month, 2)}-${padded(day, 2)}`;
}

/** `2026-03-14T09:30:00Z`, with a fraction of three or six digits if one is needed. */
export function formatTimestamp(microseconds: bigint): string {
  const time = timeOfDay(microseconds);
  const [seconds, fraction] = [Math.floor(time / 1e6), time % 1e6];
  const clock = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60, seconds % 60];
  const digits = fraction % 1000 === 0 ? padded(fraction / 1000, 3) : padded(fraction, FRACTION_DIGITS);
  const decimals = fraction === 0 ? "" : `.${digits}`;
  return `${formatDate(dateAt(microseconds))}T${clock.map((part) => padded(part, 2)).join(":")}${decimals}Z`;
}
