/**
 * Random stratified programs with their tables and questions. All relations have two arguments.
 *
 * fast-check draws a sketch, in which each row, rule, goal and question has its own numbers to make its choices by. Every
 * sketch gives a well-typed program, and 0 is always the plainest choice, so a sketch can be shrunk freely.
 */
import fc from "fast-check";
import { COMPARISONS } from "./naive-fixpoint.ts";
import { asLiteral, asSql, BLIND_COLLATION, columnTypesFor, GROUPS, KINDS, PATTERNS } from "./rule-values.ts";

const numbers = (length) => fc.array(fc.nat(5039), { minLength: length, maxLength: length });
const some = (item, minLength, maxLength) => fc.array(item, { minLength, maxLength, size: "max" });
const tableSketch = fc.record({ rows: some(numbers(4), 0, 12), shape: numbers(9) });
const ruleSketch = fc.record({ extras: some(numbers(36), 0, 2), calls: some(numbers(26), 1, 3), head: numbers(12) });
const sketch = fc.record({
  questions: some(numbers(7), 1, 40),
  strata: some(some(fc.record({ rules: some(ruleSketch, 1, 3), shape: numbers(7) }), 1, 2), 1, 3),
  tables: fc.tuple(tableSketch, tableSketch, tableSketch),
  shape: numbers(6),
});

export const programsFor = (server) => fc.noBias(sketch).map((drawn) => programOf(drawn, server));

class Choices {
  private used = 0;

  constructor(private readonly numbers) {}

  below(limit) {
    return (this.numbers[this.used++] ?? 0) % limit;
  }

  oneIn(count) {
    return this.below(count) === count - 1;
  }

  pick(items) {
    return items[this.below(items.length)];
  }
}

const plain = (kind) => ({ kind, optional: false });
const comparison = (operator, ...args) => ({ form: "test", operator, args });
const operation = (operator, ...args) => ({ operator, args });
const smallFrom = (integer, value) => operation("mod", operation("abs", integer), { value });

function programOf(sketch, server) {
  const choices = new Choices(sketch.shape);
  const kinds = [choices.pick([...KINDS, "string"]), choices.pick(KINDS)];
  const values = Object.fromEntries(KINDS.map((kind) => [kind, choices.pick(GROUPS[kind])]));
  const typesBy = (choices) =>
    [0, 1].map(() => ({ kind: kinds[Number(choices.oneIn(5))], optional: choices.oneIn(3) }));
  const drawValue = (kind, mayBeNull, choices) => (choices.oneIn(4) && mayBeNull ? null : choices.pick(values[kind]));

  // The last table has NULLs in a column of plain type.
  const tables = ["e", "f", "holes"].map((name, index) => {
    const choices = new Choices(sketch.tables[index].shape);
    const types = typesBy(choices);
    if (name === "holes") types[1].optional = false;
    const rows = sketch.tables[index].rows.map((numbers) => {
      const choices = new Choices(numbers);
      return types.map(({ kind, optional }, at) =>
        drawValue(kind, optional || (name === "holes" && at === 1), choices),
      );
    });
    return { name, types, rows, statements: statementsFor({ name, types, rows }, server, choices) };
  });

  const lower = tables.slice(0, 2);
  const strata = sketch.strata.map((sketches, level) => {
    const stratum = sketches.map(({ shape }, at) => ({ name: `p${level}${at}`, types: typesBy(new Choices(shape)) }));
    const merge = mergeIn(stratum, values, new Choices(sketches[0].shape.slice(4)));
    stratum.forEach((relation, at) => {
      relation.rules = sketches[at].rules.map((rule, number) => {
        const maker = new RuleMaker(values, lower, number === 0 || merge ? lower : stratum, tables[2]);
        return (merge && number > 0 && maker.improve(rule, relation, stratum)) || maker.make(rule, relation.types);
      });
    });
    lower.push(...stratum);
    return stratum;
  });

  const questions = sketch.questions.map((numbers) => {
    const choices = new Choices(numbers);
    const { name, types } = choices.pick([...strata.flat(), ...strata.flat(), ...strata.flat(), ...tables]);
    const given = types.map(({ kind, optional }) =>
      choices.below(5) < 3 ? undefined : drawValue(kind, optional, choices),
    );
    const equations = given.flatMap((value, at) => {
      if (value === undefined) return [];
      return `${"XY"[at]} = ${showTerm(types[at].optional && value !== null ? { some: { value } } : { value })}`;
    });
    return { name, given, text: [...equations, `${name}(X, Y)`].join(" & ") };
  });

  const setting =
    server === "SQLite" ? `PRAGMA encoding = '${choices.oneIn(4) ? "UTF-16le" : "UTF-8"}'` : BLIND_COLLATION;
  const schema = [setting, ...tables.flatMap(({ statements }) => statements)].join(";\n");
  const text = showBody(tables, strata.flat());
  const show = () => [schema, text, ...questions.map(({ text }) => `?- ${text}`)].join("\n");
  return { tables, strata, questions, schema, text, [fc.toStringMethod]: show };
}

/** Lets the relations of some strata merge their second argument, all in the same way. */
function mergeIn(stratum, values, choices) {
  if (!choices.oneIn(4)) return undefined;
  // A sum must not overflow.
  const merge = choices.pick(["min", "max", ...(GROUPS.int.indexOf(values.int) < 2 ? ["sum"] : [])]);
  const [key, { kind }] = stratum[0].types;
  const types = [key, plain(merge === "sum" || choices.oneIn(2) ? "int" : kind)];
  for (const relation of stratum) Object.assign(relation, { merge, types });
  return merge;
}

function statementsFor({ name, types, rows }, server, choices): string[] {
  const [a, b] = types.map(({ kind }, at) => {
    const stored = rows.map((row) => row[at]);
    return choices.pick(columnTypesFor(server, kind, stored));
  });
  const indexes = choices.pick([[], ["a"], ["b"], ["a", "b"], ["a, b", "b"]]);
  return [
    `CREATE TABLE ${name} (a ${a}, b ${b})`,
    ...(rows.length > 0 ? [`INSERT INTO ${name} VALUES ${rows.map((row) => `(${row.map(asSql)})`)}`] : []),
    ...indexes.map((columns, number) => `CREATE INDEX ${name}${number} ON ${name} (${columns})`),
  ];
}

class RuleMaker {
  /** The variables that have a value at this point of the rule. */
  private bound = [];
  private count = 0;
  private choices;

  /** `lower` may be negated and aggregated. `callees` are the same, or the relations of the rule's own stratum. */
  constructor(
    private readonly values,
    private readonly lower,
    private readonly callees,
    private readonly holes,
  ) {}

  make({ calls, extras, head }, types) {
    const each = (sketches, make) =>
      sketches.flatMap((numbers) => {
        this.choices = new Choices(numbers);
        return make();
      });
    const goals = [...each(calls, () => this.link()), ...each(extras, () => this.extra())];
    this.choices = new Choices(head);
    const terms = [this.known(types[0], 0), this.known(types[1], -1)];
    return { head: terms, goals, places: this.placesFor(goals) };
  }

  /**
   * A recursive rule of a merged relation, which carries a value along an edge. A better value never gives a worse one,
   * none improves for ever, and sums go only upward, so there is one right result. Nothing if no relation has edges.
   */
  improve({ calls, head }, { merge, types: [keyType, valueType] }, stratum) {
    this.choices = new Choices([...calls[0], ...head]);
    const { choices } = this;
    const graphs = this.lower.filter(({ types }) => types.every(({ kind }) => kind === keyType.kind));
    if (graphs.length === 0) return undefined;
    const [from, to] = [0, 1].map(() => this.fresh(plain(keyType.kind)));
    const as = (type, term) => (type.optional ? { some: term } : term);
    const graph = choices.pick(graphs);
    const ends = choices.oneIn(2) ? [to, from] : [from, to];
    const edge = { form: "call", name: graph.name, args: ends.map((end, at) => as(graph.types[at], end)) };
    const valueAt = (node) => {
      const value = { variable: `V${++this.count}`, type: valueType };
      return [value, { form: "call", name: choices.pick(stratum).name, args: [as(keyType, node), value] }];
    };
    const [value, recursion] = valueAt(from);
    const goals = [recursion, edge];
    if (merge === "sum") goals.push(comparison(keyType.kind === "string" ? "@<" : "<", from, to));

    const weight = this.known(valueType);
    const forms = [() => value];
    if (valueType.kind !== "string" && merge !== "sum") {
      const [worse, step] = merge === "min" ? ["max", "+"] : ["min", "-"];
      forms.push(() => operation(choices.pick(["min", "max"]), value, weight));
      if (valueType.kind === "int") forms.push(() => operation(step, value, smallFrom(weight, 5n)));
      forms.push(() => {
        const [other, call] = valueAt(this.known(plain(keyType.kind)));
        goals.push(call);
        return operation(worse, value, other);
      });
    }
    if (merge === "sum") forms.push(() => operation("*", value, smallFrom(weight, 3n)));
    const computed = choices.pick(forms)();
    const result = this.fresh(valueType);
    goals.push(comparison("=", result, computed));
    return { head: [as(keyType, to), result], goals, places: this.placesFor(goals) };
  }

  /** The order of goals is free, except that none may pass an `ordered`. */
  private placesFor(goals) {
    const PLACES = 7;
    let first = 0;
    return goals.map(({ form }) => {
      if (form !== "ordered") return first + this.choices.below(PLACES);
      first += PLACES + 1;
      return first - 1;
    });
  }

  /** Chains give the classic shapes of recursion, which random variables would seldom hit. */
  private link() {
    const callee = this.choices.pick(this.choices.oneIn(2) ? this.lower : this.callees);
    const isOpen = this.bound.length === 0 && !this.choices.oneIn(8);
    const call = () => this.call(callee, (type) => (isOpen ? this.pattern(type) : this.known(type, -1)));
    return this.lower.includes(callee) && this.choices.oneIn(10) ? this.ordered(() => [call()]) : call();
  }

  /** All new variables are keys, so that no ties are left. */
  private ordered(make) {
    const { choices } = this;
    const count = () =>
      choices.oneIn(6) ? smallFrom(this.known(plain("int")), 5n) : { value: choices.pick([1n, 2n, 3n, 5n]) };
    const [limit, offset] = [
      choices.oneIn(5) ? undefined : count(),
      choices.oneIn(5) ? choices.pick([{ value: 1n }, count()]) : undefined,
    ];
    const before = this.bound.length;
    const goals = make();
    const terms = this.bound.slice(before);
    if (choices.oneIn(2)) terms.reverse();
    if (terms.length === 0 || choices.oneIn(4)) terms.unshift(smallFrom(this.known(plain("int"), -1), 2n));
    const keys = terms.map((term) => ({ term, sign: choices.pick([1, -1]) }));
    return { form: "ordered", goals, keys, limit, offset };
  }

  private call({ name, types }, start = (type) => this.known(type)) {
    const first = Number(this.choices.oneIn(5));
    const args = [];
    args[first] = start(types[first]);
    args[1 - first] = this.choices.oneIn(5) ? this.known(types[1 - first]) : this.pattern(types[1 - first]);
    return { form: "call", name, args };
  }

  private extra() {
    const { choices } = this;
    const below = () => this.call(choices.pick(this.lower));
    const naf = (make) => ({ form: "naf", goals: this.locally(make) });
    const forms = [
      ...Array(4).fill(() => this.test()),
      () => naf(() => [below()]),
      () => naf(() => [below(), this.test(this.bound.at(-1))]),
      () => naf(() => [this.test()]),
      () => this.overHoles(),
      () => naf(() => this.overHoles()),
      () => this.equation(),
      () => this.redundantEquations(),
      () => ({ form: "or", branches: [[this.test()], this.locally(() => [below()])] }),
      () => this.alternatives(),
      () => this.total(),
      () => this.total(true),
      () => this.total(true),
      () => this.ordered(() => [below(), this.test(this.bound.at(-1))]),
      () => this.ordered(() => [this.call(choices.pick(this.lower), (type) => this.pattern(type)), below()]),
      () => this.ordered(() => [this.total(true)]),
      () => this.total(),
    ];
    return choices.pick(forms)();
  }

  private test(subject = this.choices.pick(this.bound)) {
    const { choices } = this;
    const left = subject ?? { value: this.values.int[0] };
    const type = subject?.type ?? plain("int");
    const fits = (operator) =>
      operator === "=" ||
      operator === "\\=" ||
      (!type.optional && (type.kind === "string") === (operator === "like" || operator.startsWith("@")));
    const operator = choices.pick(COMPARISONS.filter(fits));
    if (operator === "like" && !choices.oneIn(3)) return comparison(operator, left, { value: choices.pick(PATTERNS) });
    const operators = { int: ["+", "-"], real: ["+", "-", "*"], string: ["++"] }[type.kind];
    // A variable that is compared with itself shows little.
    const other = this.locally(() => {
      this.bound = this.bound.filter((variable) => variable !== subject || choices.oneIn(8));
      return this.known(type);
    });
    const right =
      choices.oneIn(6) && !type.optional
        ? operation(choices.pick(operators), this.known(type), { value: choices.pick(this.values[type.kind]) })
        : other;
    return choices.oneIn(2) ? comparison(operator, right, left) : comparison(operator, left, right);
  }

  /** A value that may be a NULL of plain type is joined or compared before the rest of the rule may use it. */
  private overHoles() {
    const { name, types } = this.holes;
    const key = this.choices.oneIn(3) ? this.pattern(types[0]) : this.known(types[0]);
    const call = (value) => ({ form: "call", name, args: [key, value] });
    if (this.choices.oneIn(3)) return [call(this.known(types[1]))];
    const value = { variable: `V${++this.count}`, type: types[1] };
    const check = this.choices.oneIn(4)
      ? { form: "call", name, args: [{ variable: `_V${++this.count}` }, value] }
      : this.test(value);
    this.bound.push(value);
    return [call(value), check];
  }

  /** These make finitely many new values, so that recursion through them ends. */
  private equation() {
    const { kind, optional } = this.choices.pick(this.bound)?.type ?? plain("int");
    if (optional) {
      const whole = this.known({ kind, optional });
      if (whole.variable) return comparison("=", { some: this.fresh(plain(kind)) }, whole);
    }
    const [a, b] = [this.known(plain(kind)), this.known(plain(kind))];
    const results = {
      int: [operation("mod", operation("abs", operation("+", a, b)), { value: 5n }), operation("max", a, b)],
      real: [operation("min", a, b), operation("abs", a), operation("*", a, { value: -1 })],
      string: [a],
    };
    return comparison("=", this.fresh(plain(kind)), this.choices.pick(results[kind]));
  }

  /** The second equation follows from the first. The third may then make a constant of both sides. */
  private redundantEquations() {
    const type = this.choices.pick(this.bound)?.type ?? plain("int");
    const [subject, other] = [this.known(type, -1), this.known(type)];
    const alias = this.fresh(type);
    return [comparison("=", alias, subject), comparison("=", subject, alias), comparison("=", alias, other)];
  }

  private alternatives() {
    const { name, types } = this.choices.pick(this.callees);
    const [key, other] = types.map((type) => this.known(type));
    const result = this.fresh(types[1]);
    return { form: "or", branches: [[{ form: "call", name, args: [key, result] }], [comparison("=", result, other)]] };
  }

  private total(isGrouped = false) {
    const { choices } = this;
    const callee = choices.pick(this.lower);
    const { kind, optional } = callee.types[1];
    const key = isGrouped && !choices.oneIn(4) ? this.pattern(callee.types[0]) : this.known(callee.types[0]);
    const item = { variable: `V${++this.count}`, type: plain(kind) };
    const by = isGrouped ? [key.some ?? key, ...(choices.oneIn(4) ? [item] : [])].filter((term) => term.variable) : [];
    const rest = this.locally(() => {
      this.bound.push(item);
      return choices.pick([() => [], () => [this.call(choices.pick(this.lower))], () => [this.test(item)]])();
    });
    const goals = [{ form: "call", name: callee.name, args: [key, optional ? { some: item } : item] }, ...rest];
    // A sum must not depend on the order of its terms, nor overflow.
    const isExact = this.values[kind] === GROUPS[kind][0] && (kind === "int" || callee.rows);
    const ofNumbers = ["isminof", "ismaxof", ...(isExact ? ["issumof", "isavgof"] : [])];
    const total = choices.pick(["iscountof", ...(kind === "string" ? [] : ofNumbers)]);
    if (by.includes(item)) this.bound.push(item);
    const result = this.fresh(plain({ iscountof: "int", isavgof: "real" }[total] ?? kind));
    return { form: "total", total, kind, item, by, goals, result };
  }

  private locally(make) {
    const outer = [...this.bound];
    const made = make();
    this.bound = outer;
    return made;
  }

  private fresh(type) {
    this.bound.push({ variable: `V${++this.count}`, type });
    return this.bound.at(-1);
  }

  private pattern({ kind, optional }) {
    return optional && this.choices.oneIn(2) ? { some: this.fresh(plain(kind)) } : this.fresh({ kind, optional });
  }

  /** A term that has a value. Most often it is the variable at `preferred` among those that fit. */
  private known({ kind, optional }, preferred?) {
    const { choices } = this;
    const wrapped = (term) => (optional && !term.type?.optional ? { some: term } : term);
    const fitting = this.bound.filter(({ type }) => type.kind === kind && (optional || !type.optional));
    const way = choices.below(8);
    if (fitting.length === 0 || way >= (preferred === undefined ? 6 : 7))
      return optional && choices.oneIn(3) ? { value: null } : wrapped({ value: choices.pick(this.values[kind]) });
    return wrapped(preferred === undefined || way > 4 ? choices.pick(fitting) : fitting.at(preferred));
  }
}

function showTerm(term): string {
  if (term.variable) return term.variable;
  if (term.some) return `some(${showTerm(term.some)})`;
  if (!term.operator) return asLiteral(term.value);
  const args = term.args.map(showTerm);
  return ["abs", "min", "max", "same"].includes(term.operator)
    ? `${term.operator}(${args.join(", ")})`
    : `(${args.join(` ${term.operator} `)})`;
}

function showGoal(goal): string {
  const all = (goals) => goals.map(showGoal).join(" & ");
  if (goal.form === "call") return `${goal.name}(${goal.args.map(showTerm).join(", ")})`;
  if (goal.form === "test") return goal.args.map(showTerm).join(` ${goal.operator} `);
  if (goal.form === "naf") return `naf (${all(goal.goals)})`;
  if (goal.form === "or") return `(${goal.branches.map(all).join(" ; ")})`;
  if (goal.form === "ordered") {
    const keys = goal.keys.map(({ term, sign }) => showTerm(term) + (sign < 0 ? " desc" : ""));
    const counts = ["limit", "offset"].flatMap((word) => (goal[word] ? ` ${word} ${showTerm(goal[word])}` : []));
    return `ordered (${all(goal.goals)}) by (${keys.join(", ")})${counts.join("")}`;
  }
  const by = goal.by.length > 0 ? ` by (${goal.by.map(showTerm).join(", ")})` : "";
  return `${showTerm(goal.result)} ${goal.total} ${showTerm(goal.item)}${by} where (${all(goal.goals)})`;
}

/** The goals are shuffled, as far as their order is free. */
export function showBody(tables, relations, header = "database_body m using d."): string {
  const showType = ({ kind, optional }) => (optional ? `?option(${kind})` : `?${kind}`);
  const declare = ({ name, types, merge }) =>
    `rel ${name} : ${types.map(showType).join(" x ")}${merge ? ` b where ${merge} b` : ""}.`;
  const showRule = (name, { head, goals, places }) => {
    const shuffled = [...goals.keys()].sort((a, b) => places[a] - places[b]).map((index) => showGoal(goals[index]));
    return `  ${name}(${head.map(showTerm).join(", ")}) <-- ${shuffled.join(" & ")}.`;
  };
  return [
    header,
    ...tables.map((table) => `${declare(table)} dbrel ${table.name} is ${table.name}(a, b).`),
    ...relations.flatMap((each) => [declare(each), ...each.rules.map((rule) => showRule(each.name, rule))]),
    "endmodule.",
  ].join("\n");
}
