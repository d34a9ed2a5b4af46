// What the order of goals costs: each rule set runs in several orders, and the worst is set against the best.
import fs from "node:fs";
import Database from "better-sqlite3";
import { loadSource } from "protos-l";
import { inSqlite, seededRandom, times } from "../datasets.mjs";
import { showPeer, showRatio, showTime, table } from "../report.mjs";
import { built } from "../systems.mjs";
import { forum } from "./dataset.mjs";
import { RULE_SETS } from "./rule-sets.mjs";

const MOST_ORDERS = 8;
const TARGET = 2;
const TIMEOUT_SECONDS = 30;
const GOAL = "found(A, B)";

/**
 * Gives the rules in the order that has this number, and the count of all their orders.
 * The number is read as a Lehmer code: each digit picks one of the goals that are left. So 0 is as written, and the last is reversed.
 */
function inOrder(rules, number) {
  let orders = 1;
  const pickFrom = (goals) => {
    const digit = Math.floor(number / orders) % goals.length;
    orders *= goals.length;
    return goals.splice(digit, 1)[0];
  };
  const text = rules((...goals) => times(goals.length, () => pickFrom(goals)).join(" & "));
  return { text, orders };
}

/** All orders if they are few, and otherwise the written one, its reverse and some at random. */
function chooseOrders({ title, rules }) {
  const { orders } = inOrder(rules, 0);
  const random = seededRandom(title);
  const numbers = new Set([0, orders - 1]);
  while (numbers.size < Math.min(orders, MOST_ORDERS)) numbers.add(random(orders));
  return { orders, texts: Array.from(numbers, (number) => inOrder(rules, number).text) };
}

function declarations(database, tables) {
  const declare = (name) => {
    const columns = database.pragma(`table_info(${name})`).map((column) => column.name);
    return `rel ${name} : ${columns.map(() => "?int").join(" x ")}.\ndbrel ${name} is ${name}(${columns.join(", ")}).`;
  };
  return Object.keys(tables).map(declare).join("\n");
}

/** Puts the clauses of `found` under its declaration, which a rule set leaves out. */
const moduleOf = (tables, rules) =>
  `database_body forum using d.\n${tables}\n${rules.replace(/^\s*found\(/m, "rel found : ?int x ?int.\n$&")}\nendmodule.\n`;

function timeCalls(ask, calls) {
  const start = performance.now();
  const rows = calls.map(ask);
  const time = performance.now() - start;
  return { time, answer: rows.flat().map(String).sort().join("\n") };
}

/** Loads the program anew, so that it has no plan and no result yet. */
async function timeRules(source, file, calls, engine) {
  const program = await loadSource(source, { databases: { d: file }, engine, timeout: TIMEOUT_SECONDS });
  try {
    // A query is compiled when it is made, and runs only when it is read.
    program.query(GOAL, calls[0]);
    return timeCalls((values) => Array.from(program.query(GOAL, values), ({ A, B }) => [A ?? values.A, B]), calls);
  } finally {
    program.close();
  }
}

async function compareRuleSet(ruleSet, { database, tables, people }, { engine, repeats }) {
  const random = seededRandom("keys");
  const calls = ruleSet.calls ? times(ruleSet.calls, () => ({ A: random(people) })) : [{}];
  const statement = database.prepare(ruleSet.sql).raw();
  const { orders, texts } = chooseOrders(ruleSet);
  const fastest = texts.map(() => Infinity);
  let bySql = Infinity;
  for (let repeat = 0; repeat < repeats; repeat++) {
    const expected = timeCalls((values) => statement.all(values), calls);
    bySql = Math.min(bySql, expected.time);
    for (const [at, text] of texts.entries()) {
      const source = moduleOf(tables, text);
      // If this order fails, the file is there to try by hand.
      fs.writeFileSync(built("forum.ptl"), source);
      const { time, answer } = await timeRules(source, database.name, calls, engine);
      if (answer !== expected.answer) throw new Error(`${built("forum.ptl")} and its SQL have different answers`);
      fastest[at] = Math.min(fastest[at], time);
    }
  }
  const [best, worst] = [Math.min(...fastest), Math.max(...fastest)];
  const spread = `${showRatio(worst / best)}, ${worst / best <= TARGET ? "met" : "missed"}`;
  return [
    ruleSet.title,
    `${texts.length} of ${orders}`,
    showTime(best),
    showTime(worst),
    spread,
    showPeer(worst, bySql),
  ];
}

export async function compareGoalOrders(options) {
  const dataset = forum(options.scale);
  const database = new Database(inSqlite(dataset), { readonly: true });
  const data = { database, tables: declarations(database, dataset.tables), people: dataset.people };
  const rows = [];
  for (const ruleSet of RULE_SETS) rows.push(await compareRuleSet(ruleSet, data, options));
  database.close();
  return { "goal orders": table(["Rule set", "Orders", "Best", "Worst", "Worst over best", "SQLite"], rows) };
}
