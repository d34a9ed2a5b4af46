/** Small rules whose meaning a rewriting, or an order of goals, could change. */
import { describe, expect, test } from "vitest";
import { rulesOver } from "./support.ts";

const SCHEMA = `
  CREATE TABLE link (a INTEGER, b INTEGER); INSERT INTO link VALUES (1, 2), (2, 3), (1, 3), (3, 3);
  CREATE TABLE ceiling (height INTEGER); INSERT INTO ceiling VALUES (4)`;
const TABLES = `
  rel link : ?int x ?int. dbrel link is link(a, b).
  rel ceiling : ?int. dbrel ceiling is ceiling(height).
`;

const answers = (rules, query) => rulesOver(SCHEMA, TABLES + rules).ask(query);

describe("an equation that follows from others holds", () => {
  test.each([
    ["r(A) <-- link(A, B) & C = B & B = C & C = 3.", ["1", "2", "3"]],
    ["r(A) <-- link(A, B) & B = B & B = 2.", ["1"]],
    ["rel twin : ?int x ?int. twin(A, A) <-- link(A, _) & A = 2. r(A) <-- twin(A, A).", ["2"]],
    ["r(A) <-- link(A, B) & B = B & B = 2 & B = 3.", []],
  ])("%s", async (rules, expected) => {
    expect(await answers(`rel r : ?int. ${rules}`, "r(A)")).toEqual(expected);
  });
});

describe("a counter stops at a limit that another relation holds", () => {
  const LIMITS = `
    rel half : ?int. half(H) <-- ceiling(L) & H = L // 2.
    rel floor : ?int. floor(0). floor(N) <-- floor(M) & M < 4 & N = M + 1.`;

  test.each([
    "ceiling(L) & N < L",
    "ceiling(L) & naf N >= L",
    "ceiling(L) & (N + 1) * 2 =< L + 4",
    "half(H) & half(J) & N < H + J",
    "L iscountof A where link(A, _) & N < L",
    "L ismaxof F where floor(F) & N < L",
  ])("%s", async (guard) => {
    const rules = `${LIMITS} rel up : int x ?int. up(N, N). up(N, M) <-- up(N + 1, M) & ${guard}.`;
    expect(await answers(rules, "up(1, M)")).toEqual(["1", "2", "3", "4"]);
  });
});

describe("a huge range is not listed where a caller gives the value", () => {
  const RULES = `
    rel valid : ?int. valid(N) <-- between(2, 1000000000000, N).
    rel kept : ?int. kept(A) <-- valid(A) & link(A, _).
    rel dropped : ?int. dropped(A) <-- link(A, _) & naf valid(A).
    rel doubled : ?int. doubled(D) <-- link(A, _) & D = 2 * A.
    rel both : ?int. both(D) <-- between(3, 1000000000000, D) & doubled(D).
    rel overlap : ?int. overlap(N) <-- between(3, 1000000000000, N) & between(1, 4, N).`;

  test.each([
    ["valid(5) & X = 1", ["1"]],
    ["valid(1) & X = 1", []],
    ["kept(A)", ["2", "3"]],
    ["dropped(A)", ["1"]],
    ["both(D)", ["4", "6"]],
    ["overlap(N)", ["3", "4"]],
  ])("%s", async (query, expected) => {
    expect(await answers(RULES, query)).toEqual(expected);
  });
});

test("an int may be a real input that its relation could bind itself", async () => {
  const rules = `rel weight : ?real. weight(2.0). weight(2.5).
    rel is_weight : real. is_weight(W) <-- weight(W).
    rel heavy : ?int. heavy(A) <-- link(A, _) & is_weight(A).`;
  expect(await answers(rules, "heavy(A)")).toEqual(["2"]);
});
