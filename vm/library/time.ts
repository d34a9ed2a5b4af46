/** The primitives behind the module `time`, which says what each function means. */

import { RuntimeError } from "../machine/errors.ts";
import type { Machine } from "../machine/machine.ts";
import type { Term } from "../machine/memory/cells.ts";
import { smallInteger } from "../machine/memory/cells.ts";
import type { Primitive } from "../machine/run/host.ts";
import { bound, integerArgument, stringArgument } from "../machine/terms/arguments.ts";
import { dayOf, makeDate, monthOf, SECONDS_PER_DAY, weekdayOf, yearOf } from "../pam/calendar.ts";
import { showString } from "../pam/literals.ts";
import type { Time, TimeKind } from "../pam/times.ts";
import { formatTime, isWithinCalendar, parseTime, whyNoTime } from "../pam/times.ts";

/** How messages name these primitives. The chain of callers shows the function that the program has called. */
const USER = "a function of `time`";
/** Making a formatter takes far longer than using one. So many are kept. */
const MOST_ZONES = 1000;
const formatters = new Map<string, Intl.DateTimeFormat>();

function timeArgument(machine: Machine, arg: Term): Time {
  return machine.terms.timeOf(bound(machine, arg, USER)) as Time;
}

function partOfDate(part: (days: number) => number): Primitive {
  return (machine, [date]) => smallInteger(part(Number(timeArgument(machine, date).value)));
}

function fromCount(kind: TimeKind): Primitive {
  return (machine, [count]) => {
    const time = { kind, value: BigInt(integerArgument(machine, count, USER)) };
    if (isWithinCalendar(time)) return machine.terms.time(time);
    throw new RuntimeError("arithmetic", `the ${kind} would lie outside the years 1 to 9999`);
  };
}

function parser(kind: TimeKind): Primitive {
  return (machine, [text]) => {
    const time = parseTime(stringArgument(machine, text, USER), [kind]);
    return machine.terms.option(time && machine.terms.time(time));
  };
}

function strictParser(kind: TimeKind): Primitive {
  return (machine, [arg]) => {
    const text = stringArgument(machine, arg, USER);
    const time = parseTime(text, [kind]);
    if (time) return machine.terms.time(time);
    throw new RuntimeError("type", `${showString(text)} is no ${kind}: ${whyNoTime(text, [kind])}`);
  };
}

function formatterOf(zone: string): Intl.DateTimeFormat {
  let formatter = formatters.get(zone);
  if (formatter) return formatter;
  try {
    formatter = new Intl.DateTimeFormat("en-US", { timeZone: zone, timeZoneName: "longOffset" });
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    throw new RuntimeError("type", `${showString(zone)} is no time zone; write a name such as "Europe/Berlin"`);
  }
  if (formatters.size === MOST_ZONES) formatters.clear();
  formatters.set(zone, formatter);
  return formatter;
}

/** The seconds by which the zone's clocks are ahead of UTC, so many seconds after 1970 began. */
function offsetAt(seconds: number, zone: string): number {
  // The text ends in `GMT` or `GMT+05:45`. Before standard time an offset has seconds too.
  const text = formatterOf(zone).format(seconds * 1000);
  const [, sign, hours = 0, minutes = 0, rest = 0] = /GMT(?:(.)(\d+):(\d+)(?::(\d+))?)?$/.exec(text) as string[];
  const offset = Number(hours) * 3600 + Number(minutes) * 60 + Number(rest);
  return sign === "+" ? offset : 0 - offset;
}

/**
 * The offset that holds when the zone's clocks show this time, given as if they were in UTC. Where a change of the clocks
 * skips or repeats the time, it is the offset before the change.
 */
function offsetOfClock(seconds: number, zone: string): number {
  const [before, after] = [-SECONDS_PER_DAY, SECONDS_PER_DAY].map((shift) => offsetAt(seconds + shift, zone));
  return [before, after].find((offset) => offsetAt(seconds - offset, zone) === offset) ?? before;
}

function inZone(offsetOf: (seconds: number, zone: string) => number): Primitive {
  return (machine, [seconds, zone]) =>
    smallInteger(offsetOf(Number(integerArgument(machine, seconds, USER)), stringArgument(machine, zone, USER)));
}

/** Each field of a pattern is a part of the text in ISO 8601, between these positions. */
const FIELDS: Readonly<Record<string, readonly [number, number]>> = {
  Y: [0, 4],
  m: [5, 7],
  d: [8, 10],
  H: [11, 13],
  M: [14, 16],
  S: [17, 19],
};

function fillPattern(time: Time, pattern: string): string {
  const text = formatTime(time);
  return pattern.replace(/%(.?)/gsu, (field, letter) => {
    const value = letter === "%" ? letter : Object.hasOwn(FIELDS, letter) && text.slice(...FIELDS[letter]);
    if (value) return value;
    const known = Object.keys(FIELDS).filter((name) => FIELDS[name][0] < text.length);
    throw new RuntimeError(
      "type",
      `\`${field}\` is no field of a ${time.kind}; there are %${known.join(", %")} and %%`,
    );
  });
}

export const TIME_PRIMITIVES = {
  current_time: ({ terms }) => terms.time({ kind: "timestamp", value: BigInt(Date.now()) * 1000n }),
  time_count: (machine, [time]) => machine.terms.integer(timeArgument(machine, time).value),
  time_text: (machine, [time]) => machine.terms.string(formatTime(timeArgument(machine, time))),
  format_time: (machine, [time, pattern]) =>
    machine.terms.string(fillPattern(timeArgument(machine, time), stringArgument(machine, pattern, USER))),
  date_of_count: fromCount("date"),
  timestamp_of_count: fromCount("timestamp"),
  parse_date: parser("date"),
  parse_timestamp: parser("timestamp"),
  read_date: strictParser("date"),
  read_timestamp: strictParser("timestamp"),
  date_year: partOfDate(yearOf),
  date_month: partOfDate(monthOf),
  date_day: partOfDate(dayOf),
  date_weekday: partOfDate(weekdayOf),
  make_date(machine, args) {
    const [year, month, day] = args.map((arg) => integerArgument(machine, arg, USER));
    const days = makeDate(Number(year), Number(month), Number(day));
    if (days !== undefined) return machine.terms.time({ kind: "date", value: BigInt(days) });
    throw new RuntimeError(
      "arithmetic",
      `there is no date with the year ${year}, the month ${month} and the day ${day}`,
    );
  },
  seconds_of_clock(machine, args) {
    const [hour, minute, second] = args.map((arg) => Number(integerArgument(machine, arg, USER)));
    if (Math.min(hour, minute, second) >= 0 && hour < 24 && minute < 60 && second < 60)
      return smallInteger(hour * 3600 + minute * 60 + second);
    throw new RuntimeError(
      "arithmetic",
      `there is no time with the hour ${hour}, the minute ${minute} and the second ${second}`,
    );
  },
  zone_offset: inZone(offsetAt),
  zone_offset_of_clock: inZone(offsetOfClock),
} satisfies Record<string, Primitive>;
