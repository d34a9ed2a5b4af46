/** Random programs whose recursions are linear, over indexed tables, in the form of random-rules.ts. */
import fc from "fast-check";
import { asLiteral, asSql, BLIND_COLLATION, columnTypesFor, GROUPS, KINDS } from "./rule-values.ts";

const [X, Y, Z, W] = ["X", "Y", "Z", "W"].map((variable) => ({ variable }));
const call = (name, ...args) => ({ form: "call", name, args });
const rule = (head, ...goals) => ({ head, goals });
const differ = (...args) => ({ form: "test", operator: "\\=", args });

export const linearProgramsFor = (server) =>
  fc
    .noBias(fc.array(fc.nat(5039), { minLength: 500, maxLength: 500 }))
    .map((numbers) => programOf(server, [...numbers]));

/** All columns have one type. `holes` may have NULL although it is not optional, and `few` consists of facts. */
function programOf(server, numbers) {
  const below = (limit) => (numbers.shift() ?? 0) % limit;
  const pick = (items) => items[below(items.length)];
  const many = (least, most, make) => Array.from({ length: least + below(most - least + 1) }, make);
  const type = { kind: pick([...KINDS, "string"]), optional: below(4) === 3 };
  const values = [...pick(GROUPS[type.kind]), ...(type.optional ? [null] : [])];
  const constant = () => ({ value: pick(values) });
  const tables = ["e", "f", "holes"].map((name) => ({
    name,
    types: [type, type],
    rows: many(2, 7, () => [pick(values), name === "holes" && below(4) === 3 ? null : pick(values)]),
  }));

  const lower = ["e", "e", "f", "holes", "few", "either"];
  const step = (from, to) => (below(5) < 4 ? call(pick(lower), from, to) : call(pick(lower), to, from));
  const filters = (a, b) =>
    pick([
      ...Array(5).fill(() => []),
      () => [differ(a, pick([b, constant()]))],
      () => [{ form: "naf", goals: [call(pick(["f", "few"]), pick([a, b]), pick([a, b, constant()]))] }],
      () => [step(b, { variable: "_W" })],
    ])();
  const shapes = {
    left: (self) => rule([X, Z], call(self, X, Y), step(Y, Z), ...filters(Y, Z)),
    right: (self) => rule([X, Z], step(X, Y), call(self, Y, Z), ...filters(X, Y)),
    turning: (self) => rule([X, Z], step(X, Y), call(self, Z, Y)),
    fixed: (self) => rule([X, constant()], call(self, X, constant())),
    middle: (self) => rule([X, Z], step(X, Y), call(self, Y, W), step(W, Z)),
  };
  const recursion = (names) => {
    const usual = pick(["left", "right"]);
    const recursiveRule = () => shapes[below(4) < 3 ? usual : pick(Object.keys(shapes))](pick(names));
    const stratum = names.map((name) => ({
      name,
      rules: [rule([X, Y], step(X, Y), ...filters(X, Y)), ...many(1, 2, recursiveRule)],
    }));
    lower.push(names[0]);
    return stratum;
  };
  const around = [
    () => rule([X, Z], step(X, Y), call(pick(["p", "q"]), Y, W), step(W, Z)),
    () => rule([X, Z], call("p", X, Y), call("q", Y, Z), ...filters(X, Z)),
    () => rule([X, Z], step(X, Z), call(pick(["p", "q"]), pick([X, constant()]), Z)),
    () => rule([X, Z], call("q", X, X), step(X, Z)),
  ];
  const strata = [
    [{ name: "few", rules: many(1, 4, () => rule([constant(), constant()])) }],
    [{ name: "either", rules: [rule([X, Y], call("f", Y, X)), rule([X, Z], call("e", X, Y), call("few", Y, Z))] }],
    recursion(["p"]),
    recursion(pick([["q"], ["q", "q2"]])),
    [{ name: "top", rules: many(1, 2, () => pick(around)()) }],
  ];

  const show = ({ variable, value }) =>
    variable ?? (type.optional && value !== null ? `some(${asLiteral(value)})` : asLiteral(value));
  const questions = many(6, 12, () => {
    const name = pick(["p", "q", "top"]);
    const given = pick([[0], [0], [1], [0, 1]]).reduce((row, at) => row.with(at, pick(values)), [undefined, undefined]);
    const equations = given.flatMap((value, at) => (value === undefined ? [] : `${"XY"[at]} = ${show({ value })}`));
    return { name, given, text: [...equations, `${name}(X, Y)`].join(" & ") };
  });

  const showGoal = ({ form, name, args, goals }) =>
    form === "naf"
      ? `naf ${showGoal(goals[0])}`
      : form === "test"
        ? args.map(show).join(" \\= ")
        : `${name}(${args.map(show).join(", ")})`;
  const argument = type.optional ? `?option(${type.kind})` : `?${type.kind}`;
  const declare = (name) => `rel ${name} : ${argument} x ${argument}.`;
  const showRule = (name, { head, goals }) =>
    `  ${showGoal(call(name, ...head))}${goals.length > 0 ? " <-- " : ""}${goals.map(showGoal).join(" & ")}.`;
  const text = [
    "database_body m using d.",
    ...tables.map(({ name }) => `${declare(name)} dbrel ${name} is ${name}(a, b).`),
    ...strata.flat().flatMap(({ name, rules }) => [declare(name), ...rules.map((each) => showRule(name, each))]),
    "endmodule.",
  ].join("\n");

  const columnTypes = columnTypesFor(server, type.kind, values);
  const usualType = pick(columnTypes);
  const columnType = () => (below(4) < 3 ? usualType : pick(columnTypes));
  const schema = [
    ...(server === "SQLite" ? [] : [BLIND_COLLATION]),
    ...tables.flatMap(({ name, rows }) => [
      `CREATE TABLE ${name} (a ${columnType()}, b ${columnType()})`,
      `INSERT INTO ${name} VALUES ${rows.map((row) => `(${row.map(asSql)})`)}`,
      ...["a", "b"].map((column) => `CREATE INDEX ${name}_${column} ON ${name} (${column})`),
    ]),
  ].join(";\n");
  const whole = () => [schema, text, ...questions.map((question) => `?- ${question.text}`)].join("\n");
  return { tables, strata, questions, schema, text, [fc.toStringMethod]: whole };
}
