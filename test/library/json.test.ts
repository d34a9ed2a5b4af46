/** The module `json` beside JavaScript's own JSON. */
import fc from "fast-check";
import { afterAll, describe, expect, test } from "vitest";
import { ENGINES, propertySettings } from "../support/compiling.ts";
import { closing, library } from "../support/library.ts";

const SOURCE = `module m. imports json, strings.
  nested : nat x json --> json.
  nested(0, Value) = Value.
  nested(N, Value) = nested(N - 1, json_array([json_object([field("a", Value)])])).
endmodule.`;

const characters = fc.string({ unit: fc.constantFrom(...'a.[]"\\/$* \n\u0000é𝄞'), maxLength: 4 });
const { value: values } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 4 },
    fc.oneof(
      fc.constant(null),
      fc.boolean(),
      fc.integer(),
      characters,
      fc.double({ noNaN: true, min: -1e300, max: 1e300 }),
    ),
    fc.array(tie("value"), { maxLength: 3 }),
    fc.dictionary(characters, tie("value"), { maxKeys: 3 }),
  ),
}));
const texts = fc.tuple(values, fc.nat(2)).map(([value, indent]) => JSON.stringify(value, null, indent));
const pieces = [
  ...'[]{},:"\\ \t-+.e019ua',
  "null",
  "true",
  "fals",
  '"a"',
  '"a":',
  "\\u00e9",
  "\\ud834\\udd1e",
  "\u00a0",
];
const damaged = fc.oneof(
  fc.array(fc.constantFrom(...pieces), { maxLength: 6 }).map((parts) => parts.join("")),
  fc
    .tuple(texts, fc.nat(30), fc.nat(1), fc.constantFrom("", ...pieces))
    .map(([text, at, cut, piece]) => [...text].toSpliced(at, cut, piece).join("")),
);

/** What JavaScript reads, without what the language cannot hold: infinities and lone surrogates. */
function isJson(text) {
  try {
    JSON.parse(text, (name, value) => {
      if (Math.abs(value) === Infinity && typeof value === "number") throw new RangeError();
      if (!name.isWellFormed() || value?.isWellFormed?.() === false) throw new RangeError();
      return value;
    });
    return true;
  } catch {
    return false;
  }
}

const kindOf = (value) => (value === null ? "null" : Array.isArray(value) ? "array" : typeof value);

/** Each part of the value, with its path. */
function partsOf(value, path = "") {
  const step = (key) =>
    Array.isArray(value) ? `[${key}]` : /^[aé𝄞 ]+$/u.test(key) ? `.${key}` : `.${JSON.stringify(key)}`;
  const inner = value && typeof value === "object" ? Object.entries(value) : [];
  return [[path.replace(/^\./, ""), value], ...inner.flatMap(([key, child]) => partsOf(child, path + step(key)))];
}

describe.each(ENGINES)("on the %s engine", async (engine) => {
  const program = await library.loadSource(SOURCE, { engine });
  afterAll(() => program.close());
  const ask = (goal, inputs = {}) => Array.from(program.query(goal, inputs), ({ R }) => R);

  test("what is read and written is the same value", () =>
    fc.assert(
      fc.property(texts, (T) => {
        const [written] = ask("R = json_to_string(parse_json(T))", { T });
        expect(JSON.parse(written)).toEqual(JSON.parse(T));
        expect(ask("parse_json(T) = parse_json(W) & R = 1", { T, W: written })).toEqual([1]);
        const layout = (text) => text.replace(/-?\d[\d.e+-]*/g, "0");
        const [indented] = ask("R = json_indented(parse_json(T), 3)", { T });
        expect(layout(indented)).toBe(layout(JSON.stringify(JSON.parse(T), null, 3)));
      }),
      propertySettings(200),
    ));

  test("just JSON is accepted", () =>
    fc.assert(
      fc.property(damaged, (T) => {
        expect(ask("is_json(T) & R = 1", { T }), T).toEqual(isJson(T) ? [1] : []);
        if (!isJson(T)) expect(() => ask("R = parse_json(T)", { T })).toThrow(/no JSON at line \d+, column \d+/);
      }),
      propertySettings(800),
    ));

  test("each part is found by its path", () =>
    fc.assert(
      fc.property(texts, (T) => {
        for (const [P, part] of partsOf(JSON.parse(T))) {
          const at = (goal) => ask(goal, { T, P });
          const kind = kindOf(part);
          expect(at("pick_kind(T, P, R)")).toEqual([kind]);
          expect(at("pick_json(T, P, R)")).toEqual([JSON.stringify(part)]);
          expect(at("json_get(parse_json(T), P, _V) & R = json_to_string(_V)").map(JSON.parse)).toEqual([part]);
          const goals = [
            ["string", "pick_string(T, P, R)", () => [part]],
            ["number", "pick_real(T, P, R)", () => [part]],
            ["boolean", "pick_bool(T, P, _B) & R = to_string(_B)", () => [String(part)]],
            ["array", "pick_length(T, P, R)", () => [part.length]],
            [
              "array",
              "pick_item(T, P, _N, _I) & R = to_string(_N) ++ _I",
              () => part.map((item, n) => n + JSON.stringify(item)),
            ],
            [
              "object",
              "pick_field(T, P, _N, _V) & R = _N ++ _V",
              () => Object.keys(part).map((name) => name + JSON.stringify(part[name])),
            ],
          ];
          for (const [taken, goal, expected] of goals) {
            if (part === null) expect(at(goal)).toEqual([]);
            else if (kind === taken) expect(at(goal)).toEqual(expected());
            else expect(() => at(goal)).toThrow(/, not an? /);
          }
        }
      }),
      propertySettings(60),
    ));

  test("integers are exact, and stay apart from reals", () => {
    const T = "[123456789012345678901234567890,-9007199254740993,1.0,1.0e21,0]";
    expect(ask("R = json_to_string(parse_json(T))", { T })).toEqual([T]);
    expect(ask("R = to_string(parse_json(T))", { T: "[1,1e0,-0]" })).toEqual([
      "json_array(json_int(1).json_real(1.0).json_int(0).nil)",
    ]);
    const whole = (T) => ask('pick_int(T, "", _N) & R = int_to_string(_N)', { T })[0];
    expect(["-9007199254740993", "5.0", "-1.5e1", "1200e-2", "1e23", "0e999999999"].map(whole)).toEqual([
      "-9007199254740993",
      "5",
      "-15",
      "12",
      `1${"0".repeat(23)}`,
      "0",
    ]);
    for (const T of ["0.5", "1.0000000000000000000001", "1e-999999999"])
      expect(() => whole(T)).toThrow(`is ${T}, not a whole number`);
  });

  test.each([
    ["a.b[1]", ["2"]],
    ["$.a.b[-1]", ["3"]],
    ['a["b"][0]', ["1"]],
    [".a.b[2]", ["3"]],
    ["$ref", ["4"]],
    ["twice", ["6"]],
    ["a.b[3]", []],
    ["a.b[-4]", []],
    ["a.b.length", []],
    ["a[0]", []],
    ["constructor", []],
  ])("the path %s", (P, expected) => {
    const T = '\ufeff{"a": {"b": [1, 2, 3]}, "$ref": 4, "twice": 5, "twice": 6}';
    expect(ask("pick_json(T, P, R)", { T, P })).toEqual(expected);
  });

  test.each(["a..b", "a[", "a[x]", "a[*]", "a.*", "a.", '"\\q"', "a[0]b"])("%s is no path", (P) =>
    expect(() => ask('pick_json("1", P, R)', { P })).toThrow(/pick_json: the path .* is wrong at/),
  );

  test.each([
    ['{"𝄞": 1,\r\n "𝄞" 2}', /line 2, column 6 of .*: expected ':', but found '2'/],
    ["[1,]", /column 4 .*: expected a value, but found ']'/],
    ["[1", /column 3 .*: expected ',' or ']', but the text ends/],
    ["", /column 1 of "": expected a value/],
    ['["ab', /column 2 .*: the string has no closing quote/],
    ['"a\tb"', /column 3 .*: '\\t' must be escaped/],
    ['"\\ud834"', /column 2 .*: \\ud834 is half of a surrogate pair/],
    ["[1e999]", /column 2 .*: the number is too large for a real/],
  ])("the error in %j names its place", (T, message) => expect(() => ask("R = parse_json(T)", { T })).toThrow(message));

  test("depth takes no stack", () => {
    const T = `${'[{"a":'.repeat(20_000)}null${"}]".repeat(20_000)}`;
    expect(ask("parse_json(T) = nested(20000, json_null) & R = json_to_string(parse_json(T))", { T })).toEqual([T]);
    expect(ask("pick_json(T, P, R)", { T, P: "[0].a".repeat(20_000) })).toEqual(["null"]);
  });

  test("what is read counts towards the memory limit", async () => {
    const small = await closing(library.loadSource(SOURCE, { engine, maxMemory: 16 }));
    expect(() => [...small.query("is_json(T)", { T: "[".repeat(1_000_000) })]).toThrow(/reading JSON/);
  });

  test("an unbound or a cyclic value has no text", () => {
    expect(() => ask("!N & N : int & R = json_to_string(json_array([json_int(N)]))")).toThrow(/needs a value/);
    expect(() => ask("!V & V : json & V = json_array([V]) & R = json_to_string(V)")).toThrow(/cyclic/);
  });
});
