/** Random spellings of values, a part of them damaged, and an oracle that says what each stands for. */
import fc from "fast-check";

/** `sql` is a literal, and `value` the count of microseconds, days or hundredths, or 0 or 1. A misfit has none. */
export interface Spelled {
  sql: string;
  value?: bigint;
}

const DAY = 86_400_000_000n;
const FIRST = BigInt(Date.parse("0001-01-01T00:00:00Z")) * 1000n;
const END = BigInt(Date.parse("+010000-01-01T00:00:00Z")) * 1000n;
const inYears = (microseconds) => (microseconds >= FIRST && microseconds < END ? microseconds : undefined);
const in64Bits = (value) => (BigInt.asIntN(64, value) === value ? value : undefined);

const TIMESTAMP =
  /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(?::(\d\d)(?:[.,](\d{1,6})0*)?)?(?: ?(?:Z|([+-]\d\d):?(\d\d)?(?<!:)))?)?$/i;

function instantOf(text: string) {
  const [, day, time = "00:00", second = "00", fraction = "", hours = "+00", minutes = "00"] =
    TIMESTAMP.exec(text) ?? [];
  const local = `${day}T${time}:${second}`;
  const milliseconds = Date.parse(`${local}${hours}:${minutes}`);
  if (Number.isNaN(milliseconds) || day < "0001" || !new Date(`${local}Z`).toISOString().startsWith(local)) return;
  return inYears(BigInt(milliseconds) * 1000n + BigInt(fraction.padEnd(6, "0")));
}

function dayOf(text: string) {
  const isDay = /^.{10}( 00:00:00(\+00|\.000|\.000000)?|T00:00:00(Z|\.000Z|\.000\+00:00)?)?$/.test(text);
  const instant = isDay ? instantOf(text) : undefined;
  return instant === undefined ? undefined : instant / DAY;
}

function hundredthsOf(text: string) {
  const [, sign, whole, cents = ""] = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d{0,2})0*)?$/.exec(text) ?? [];
  return whole === undefined ? undefined : in64Bits(BigInt(`${sign}0${whole}${cents.padEnd(2, "0")}`.replace("+", "")));
}

const boolOf = (text: string) => (/^(1|true)$/i.test(text) ? 1n : /^(0|false)$/i.test(text) ? 0n : undefined);

const oneOf = fc.constantFrom;
const joined = (...parts) => fc.tuple(...parts).map((all) => all.join(""));

/** One in four has a character changed, added or dropped. */
function texts(sound: fc.Arbitrary<string>, oracle): fc.Arbitrary<Spelled> {
  const damaged = fc
    .tuple(sound, fc.noBias(fc.nat(40)), oneOf(0, 1), oneOf("", ..."0123469:.,+- TZx"))
    .map(
      ([text, place, cut, char]) =>
        text.slice(0, place % (text.length + 1)) + char + text.slice((place % (text.length + 1)) + cut),
    );
  return fc.oneof(sound, sound, sound, damaged).map((text) => ({ sql: `'${text}'`, value: oracle(text) }));
}

// There are few days and times, so that different spellings often mean the same.
const days = oneOf(
  ...["2026-02-28", "2026-03-01", "2026-02-28", "2026-03-01", "2026-02-29", "2024-02-29", "1900-02-29", "2000-02-29"],
  ...["1969-12-31", "1970-01-01", "0001-01-01", "0000-12-31", "0300-03-01", "9999-12-31", "2026-04-31"],
);
const times = joined(
  oneOf("T", " ", "T", " ", "t"),
  oneOf("00:00", "23:00", "01:00", "23:59", "05:30", "24:00"),
  oneOf(
    "",
    ":00",
    ":00",
    ":00",
    ":00.000",
    ":00.000",
    ":59.999",
    ":59.999999",
    ":00.5",
    ":00,500",
    ":00.1234",
    ":00.500000000",
    ":00.0000001",
    ":60",
  ),
  oneOf(
    "",
    "",
    "",
    "Z",
    "Z",
    "Z",
    "z",
    "+00:00",
    "+01:00",
    "-01:00",
    "+01",
    "+0530",
    " -0100",
    "+23:59",
    "-23:59",
    "+24:00",
  ),
);
const decimals = joined(
  oneOf("", "", "", "-", "+"),
  oneOf("0", "", "19", "019", "50", "9999999999999", "92233720368547758"),
  oneOf("", ".", ".0", ".00", ".07", ".08", ".29", ".5", ".50", ".99", ".990", ".999", ".001"),
);

const numbers = (literals: Record<string, bigint | undefined>): fc.Arbitrary<Spelled> =>
  oneOf(...Object.entries(literals).map(([sql, value]) => ({ sql, value })));

export const TEXTS = {
  bool: texts(oneOf("true", "TRUE", "True", "tRUE", "false", "FALSE", "False", "0", "1", "t", "yes"), boolOf),
  date: texts(
    joined(days, oneOf("", "", "", " 00:00:00", "T00:00:00.000Z", "T00:00:00.000+00:00", " 10:00:00")),
    dayOf,
  ),
  timestamp: texts(fc.oneof({ weight: 9, arbitrary: joined(days, times) }, { weight: 1, arbitrary: days }), instantOf),
  decimal: texts(decimals, hundredthsOf),
};

export const NUMBERS = {
  bool: numbers({ 0: 0n, 1: 1n, 2: undefined, "-1": undefined }),
  decimal: fc.oneof(
    numbers({ 50: 5000n, "50.0": 5000n, 0: 0n, "-19": -1900n, 0.29: 29n, 19.99: 1999n, 19.999: undefined }),
    numbers({
      "0.1e0 + 0.2e0 + 1e-16": undefined,
      "92233720368547759": undefined,
      "9999999999999.99": 999999999999999n,
    }),
    fc.bigInt({ min: -(10n ** 14n), max: 10n ** 14n }).map((value) => ({ sql: `${value}e-2`, value })),
  ),
  seconds: fc
    .oneof(
      oneOf(0n, -1n, 1n, 1772236800n, FIRST / 1000000n, END / 1000000n),
      fc.bigInt({ min: -(2n ** 62n), max: 2n ** 62n }),
    )
    .map((seconds) => ({ sql: String(seconds), value: inYears(seconds * 1000000n) })),
};

/** What only SQLite lets into a column. */
export const ODDITIES: fc.Arbitrary<Spelled> = oneOf(
  ...["x'74727565'", "CAST('2026-03-01' AS BLOB)", "'now'", "''", "2461100.123", "9e999"].map((sql) => ({ sql })),
  ...["2026-03-01", "2026-03-01 00:00:00", "true"].map((text) => ({ sql: `'${text}' || char(0) || 'x'` })),
);

/** Values that PostgreSQL has in its types for times, and the language has not. */
export const BEYOND_THE_YEARS: fc.Arbitrary<Spelled> = oneOf(
  ...["infinity", "-infinity", "0044-03-15 BC", "12000-01-01"].map((text) => ({ sql: `'${text}'` })),
);

function isoOf(microseconds: bigint) {
  const fraction = (microseconds - FIRST) % 1000000n;
  const whole = new Date(Number((microseconds - fraction) / 1000n)).toISOString();
  return whole.replace("000Z", `${String(fraction).padStart(6, "0")}Z`);
}

/** A value as the library takes it. */
export const GIVEN = {
  bool: (value) => value === 1n,
  date: (value) => isoOf(value * DAY).slice(0, 10),
  timestamp: isoOf,
  int: (value) => value,
};

/** The values of those spellings, each in the one spelling that any server takes. */
export const plainly = (spellings: fc.Arbitrary<Spelled>, type: string): fc.Arbitrary<Spelled> =>
  spellings.filter(({ value }) => value !== undefined).map(({ value }) => ({ sql: `'${GIVEN[type](value)}'`, value }));
