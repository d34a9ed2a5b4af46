import fc from "fast-check";
import { expect, test } from "vitest";
import * as calendar from "../vm/pam/calendar.ts";

const DAY = 86_400_000;
const [FIRST, LAST] = [Date.parse("0001-01-01T00:00:00Z"), Date.parse("9999-12-31T23:59:59.999Z")];

test("each day of a cycle of 400 years, and the last day of all, agree with JavaScript's calendar", () => {
  const wrong = [];
  for (const days of [...Array.from({ length: 146_098 }, (_, at) => FIRST / DAY + at), Math.floor(LAST / DAY)]) {
    const date = new Date(days * DAY);
    const text = date.toISOString().slice(0, 10);
    const agrees = calendar.formatDate(days) === text && calendar.parseDate(text) === days;
    if (!agrees || calendar.weekdayOf(days) % 7 !== date.getUTCDay()) wrong.push(text);
  }
  expect(wrong).toEqual([]);
});

test("a timestamp reads back as it prints, and JavaScript reads the same millisecond", () => {
  const instants = fc.tuple(fc.integer({ min: FIRST, max: LAST }), fc.constantFrom(0, 1, 250, 999));
  fc.assert(
    fc.property(instants, ([milliseconds, rest]) => {
      const instant = BigInt(milliseconds) * 1000n + BigInt(rest);
      const text = calendar.formatTimestamp(instant);
      expect([calendar.parseTimestamp(text), Date.parse(text)]).toEqual([instant, milliseconds]);
      expect(calendar.dateAt(instant)).toBe(Math.floor(milliseconds / DAY));
    }),
    { seed: 1, numRuns: 2000 },
  );
});

test.each([
  ["2031-07-09 04:05", "2031-07-09T04:05:00Z"],
  ["2031-07-09", "2031-07-09T00:00:00Z"],
  ["2031-07-09t04:05:06,5z", "2031-07-09T04:05:06.500Z"],
  ["2031-07-09T04:05:06.123456000Z", "2031-07-09T04:05:06.123456Z"],
  ["2031-07-09T04:05:06+05", "2031-07-08T23:05:06Z"],
  ["2031-07-09T04:05-0330", "2031-07-09T07:35:00Z"],
  ["2031-07-09 04:05:06.000 +05:45", "2031-07-08T22:20:06Z"],
  ["1969-12-31T23:59:59.999999", "1969-12-31T23:59:59.999999Z"],
])("%s is %s", (text, canonical) => {
  expect(calendar.formatTimestamp(calendar.parseTimestamp(text))).toBe(canonical);
});

test("what is no date or no time is refused", () => {
  const dates = ["", "2031-02-29", "1900-02-29", "2031-13-01", "2031-04-31", "0000-12-31", "2031-7-9", "2031-07-09 "];
  const times = ["24:00", "04:60", "04:05:60", "04", "04:05.5", "04:05:06.", "04:05:06.1234567", "04:05 ", "04:05Z "];
  const offsets = ["+5", "+05:", "+05:3", "+24", "+05:60", "+05300", "CET"].map((offset) => `04:05${offset}`);
  const outside = ["0001-01-01T00:00+01", "9999-12-31T23:30-01"];
  const texts = [...dates, ...outside, ...[...times, ...offsets].map((time) => `2031-07-09T${time}`)];
  const accepted = texts.filter((text) => (calendar.parseDate(text) ?? calendar.parseTimestamp(text)) !== undefined);
  expect(accepted).toEqual([]);
});
