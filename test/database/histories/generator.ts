/**
 * Random histories. In each, the tables start from the same few old rows, and transactions take turns with a second
 * writer. A series of histories shares one running program and one schema, which the second writer migrates as it goes.
 */
import fc from "fast-check";

/** A term of player.ptl, in the form that the library takes. */
const term = (tag, ...args) => (args.length > 0 ? { tag, args } : tag);
const termOf = (tag, ...args) => fc.tuple(...args).map((drawn) => term(tag, ...drawn));
const weighted = (choices, settings = {}) =>
  fc.oneof(settings, ...choices.map(([weight, arbitrary]) => ({ weight, arbitrary })));
const upTo = (max) => fc.integer({ min: 1, max });
const several = (item, maxLength) => fc.array(item, { maxLength, size: "max" });

/** A CHECK, if the tables have one, refuses an owner or an item with this number. */
export const REFUSED = 6;
/** Any number of owners may have this number, for each is added by a named insert, which shows its key. */
const ENROLLED = 7;
/** An old item points to this key, which no owner has. */
const LOST_KEY = 77;
export const OLD_ROWS = {
  owner: [1, 2, 3].map((n) => ({ id: n, n, stamp: n })),
  item: [1, 1, 2, LOST_KEY].map((owner, at) => ({ owner, n: 1 + (at % 2) })),
  pair: [1, 1, 2, 3].map((n) => ({ n, m: 1 + (n % 3) })),
};
export const TABLES = Object.keys(OLD_ROWS);

const number = weighted([
  [24, upTo(5)],
  [1, fc.constant(REFUSED)],
]);
const key = weighted([
  [4, upTo(3)],
  [1, fc.constant(LOST_KEY)],
]);
const row = weighted([
  [3, termOf("a_pair", upTo(4), upTo(4))],
  [4, termOf("an_owner", number)],
  [2, termOf("held_item", number)],
  [1, termOf("an_item", key, upTo(2))],
]);
const verb = fc.constantFrom("add", "add", "add", "remove", "remove", "remove", "add_for_good", "remove_for_good");
const adding = fc.constantFrom("add", "add", "add_for_good");
const removing = fc.constantFrom("remove", "remove", "remove_for_good");
const pattern = fc.oneof(fc.constantFrom("held_owner", "held_items"), termOf("pairs_from", upTo(4)));
const namedUpdate = fc.oneof(
  termOf("change_some", removing, pattern),
  termOf("change_some", adding, termOf("loose_item", number)),
  termOf("enrol", adding, fc.constant(ENROLLED)),
  termOf("restamp", upTo(9)),
  termOf("redirect", upTo(4), upTo(4)),
  termOf("reroot", upTo(4), upTo(4)),
);
const sight = fc.oneof(
  fc.constantFrom("owners", "bare_owners"),
  ...["items_of", "reached_from", "reaching", "events", "log_size"].map((tag) => termOf(tag, upTo(4))),
);

const change = (verb, ...row) => term("change", verb, term(...row));
const family = (n, ownerVerb, itemVerb) => [
  change(ownerVerb, "an_owner", n),
  term("hold", n),
  change(itemVerb, "held_item", 1),
];

/** Many new owners, each with a choice of items left open. The last one then takes its second choice. */
const longRun = (length, verb, first = 10) => [
  ...Array.from({ length }, (_, at) => [
    ...(at % 5 === 4
      ? [term("enrol", verb, ENROLLED), term("restamp", at)]
      : [change(at % 3 === 2 ? verb : "add", "an_owner", first + at), term("hold", first + at)]),
    term("either", [change("add", "held_item", 1)], [change("add", "held_item", 2)]),
  ]).flat(),
  term("need", term("held_item", 2)),
];

/** A phrase is a few steps that belong together. */
const { phrase } = fc.letrec((tie) => {
  const steps = (most) => several(tie("phrase"), most).map((phrases) => phrases.flat());
  const simple = weighted([
    [50, termOf("change", verb, row)],
    [30, namedUpdate],
    [10, termOf("hold", upTo(5))],
    [12, termOf("look", sight)],
    [6, fc.tuple(upTo(5), adding, adding).map((drawn) => family(...drawn))],
    [3, termOf("need", row)],
    [2, fc.constantFrom("give_up", "raise", "bad_query", "bad_view", "copy_pairs")],
    [2, fc.constantFrom("bad_view", "bad_query").map((read) => term("attempt", [read], []))],
  ]);
  const ending = fc.constantFrom([], ["give_up"], ["raise"], ["bad_query"], ["bad_view"]);
  const risky = fc.tuple(steps(4), ending).map((parts) => parts.flat());
  const lasting = fc.tuple(upTo(5), adding).map(([n, verb]) => family(n, "add_for_good", verb));
  const survivors = fc.tuple(termOf("change", verb, row), steps(1), lasting, steps(1)).map((parts) => parts.flat());
  const compound = weighted([
    [7, termOf("undone", steps(6))],
    [2, termOf("undone", survivors)],
    [5, termOf("attempt", risky, steps(2))],
    [4, termOf("either", steps(3), steps(3))],
    [1, termOf("first", steps(3))],
    [1, termOf("cut_after", steps(3), steps(2))],
    [2, termOf("provided", steps(3), steps(2), steps(2))],
  ]);
  const rare = fc.tuple(upTo(40), adding).map((drawn) => longRun(...drawn));
  const choices = [
    [200, simple],
    [70, compound],
    [1, rare],
  ];
  return { phrase: weighted(choices, { maxDepth: 3, depthSize: "max", withCrossShrink: true }) };
});

const phrases = (most) => several(phrase, most).map((drawn) => drawn.flat());

/** So many choice points that savepoints are merged, and a return to one in their middle. */
const marathon = fc
  .tuple(upTo(250), upTo(300), adding, adding, phrases(2))
  .map(([kept, undone, verb, laterVerb, rest]) => [
    term("first", [...longRun(kept, verb), term("undone", longRun(undone, laterVerb, 500))]),
    ...rest,
  ]);

const transaction = fc.record({
  steps: weighted([
    [400, phrases(8)],
    [1, marathon],
  ]),
});

export function seriesFor(server) {
  const isSqlite = server === "SQLite";
  const onlyOnSqlite = isSqlite ? fc.boolean() : fc.constant(false);
  const table = fc.constantFrom(...TABLES);
  const reference = fc.constantFrom("none", "restrict", "cascade", "set null", "deferred");
  const act = (name, fields = {}) => fc.record({ act: fc.constant(name), ...fields }, { noNullPrototype: true });
  const write = fc.oneof(
    act("add pair", { n: upTo(3), m: upTo(3) }),
    act("remove pairs", { n: upTo(4) }),
    act("add owner", { n: upTo(5) }),
    act("add items", { n: upTo(3) }),
  );
  const migration = fc.oneof(
    act("add column", { table }),
    act("add trigger", { table, event: fc.constantFrom("INSERT", "DELETE"), isTemporary: onlyOnSqlite }),
    act("add trigger", { table, event: fc.constantFrom("DELETE", "INSERT"), isTemporary: onlyOnSqlite }),
    act("add trigger", {
      table: fc.constantFrom("owner", "pair"),
      event: fc.constant("UPDATE"),
      isTemporary: onlyOnSqlite,
    }),
    act("add veto", { how: fc.constantFrom("ABORT", ...(isSqlite ? ["FAIL", "ROLLBACK"] : [])) }),
    act("drop triggers", { table }),
    act("add visits"),
    act("rebuild pairs", { hasKey: fc.boolean() }),
    act("rebuild items", { reference }),
  );
  const design = fc.record({
    key: fc.constantFrom(...(isSqlite ? ["rowid", "autoincrement", "no rowid"] : ["serial", "identity"]), "random"),
    reference,
    hasChecks: fc.boolean(),
    isBorrowed: onlyOnSqlite,
    hasOddBytes: onlyOnSqlite,
  });
  const turn = weighted([
    [4, transaction],
    [4, write],
    [1, migration],
  ]);
  const history = fc.tuple(several(turn, 2), transaction).map((turns) => turns.flat());
  const histories = fc.array(history, { minLength: 1, maxLength: 80, size: "max" });
  return fc.noBias(fc.tuple(histories, design)).map(([drawn, design]) => {
    const adapted = (turn) => (turn.steps ? { steps: readingKeys(turn.steps, design) } : turn);
    const histories = drawn.map((turns) => turns.map(adapted));
    const showTurn = ({ steps, ...act }) => (steps ? `play(${show(steps)})` : JSON.stringify(act));
    const showAll = () => [JSON.stringify(design), ...histories.map((turns) => turns.map(showTurn).join("\n"))];
    return { design, histories, [fc.toStringMethod]: () => showAll().join("\n\n") };
  });
}

export const isCounted = ({ key }) => key === "rowid" || key === "autoincrement";

/**
 * A key that nobody has seen may change when its `dbassert` survives backtracking. The model foretells the keys that
 * SQLite counts, so the program reads those at once.
 */
function readingKeys(steps, design) {
  if (!isCounted(design)) return steps;
  return steps.flatMap((step) => {
    const [verb, row] = step.args ?? [];
    if (verb === "add_for_good" && row.tag === "an_owner") return [step, term("hold", ...row.args)];
    return Array.isArray(verb) ? term(step.tag, ...step.args.map((inner) => readingKeys(inner, design))) : step;
  });
}

function show(value): string {
  if (Array.isArray(value)) return `[${value.map(show).join(", ")}]`;
  return value.tag ? `${value.tag}(${value.args.map(show).join(", ")})` : String(value);
}
