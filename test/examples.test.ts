import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { fileURLToPath } from "node:url";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { project } from "./support/project.ts";

const ROOT = fileURLToPath(new URL("..", import.meta.url));
const out = fs.mkdtempSync(path.join(os.tmpdir(), "protos-examples-"));

function node(...args: string[]): { status: number | null; stdout: string; stderr: string } {
  const { status, stdout, stderr } = spawnSync(process.execPath, args, { cwd: ROOT, encoding: "utf8" });
  return { status, stdout, stderr };
}

const prints = (...lines: string[]) => ({ status: 0, stdout: lines.map((line) => `${line}\n`).join(""), stderr: "" });

function newDatabase(name: string, script: string): string[] {
  const file = path.join(out, `${name}.db`);
  expect(node("examples/create-database.mjs", `examples/${script}`, file)).toEqual(prints());
  return ["--db", `${name}=${file}`];
}

beforeAll(() => {
  // A warning would show on standard error.
  expect(node("dist/protosc.cjs", "examples", "-o", out)).toEqual(prints());
});

afterAll(() => fs.rmSync(out, { recursive: true }));

describe.each(["native", "interpreter"])("on the %s engine", (engine) => {
  const run = (example: string, ...args: string[]) =>
    node("dist/protos.cjs", path.join(out, `${example}.pam`), "--engine", engine, ...args);

  describe("dinner", () => {
    test("advises each table", () => {
      expect(run("dinner")).toEqual(
        prints(
          "ada, carmen: risotto, frittata, dal, ratatouille",
          "ada, bruno, carmen: dal, ratatouille",
          "carmen, dmitri, elif: steak, roast_chicken",
          "bruno, dmitri: no dish suits them all",
        ),
      );
    });

    test("answers with restrictions", () => {
      expect(run("dinner", "-q", "shared_dish([ada, carmen], Dish)")).toEqual(prints("Dish : vegetarian_gluten_free"));
      expect(run("dinner", "-q", "shared_dish([elif, carmen], Dish)")).toEqual(
        prints("Dish : grill", "Dish : vegan_gluten_free"),
      );
    });
  });

  describe("tiles", () => {
    test.each([
      ["413 726 580", "Slide 8, 5, 7, 4, 1, 2, 5, 8."],
      ["123 456 780", "Slide nothing."],
      ["213 456 780", "This board cannot be put in order."],
    ])("solves %s", (rows, advice) => {
      expect(run("tiles", "--", ...rows.split(" "))).toEqual(prints(advice));
    });

    test("needs 31 moves for one of the two hardest boards", () => {
      const { stdout } = run("tiles", "--format", "json", "-q", 'solution("867254301", Tiles)');
      expect(JSON.parse(stdout).Tiles).toHaveLength(31);
    });

    test.each(["12", "123456788", "12345678!"])("rejects %s", (board) => {
      expect(run("tiles", "--", board)).toMatchObject({ status: 3, stderr: expect.stringContaining("each digit") });
    });
  });

  test("access lets a denial beat a grant", () => {
    const query = 'L issetof F where may("dana", "write", F) & audience("keys", Keys) & audience("code", Code)';
    expect(run("access", ...newDatabase("officeDB", "access/office.sql"), "-q", query)).toEqual(
      prints('L = "code".nil, Keys = 2, Code = 3'),
    );
  });

  test("parts counts each way down to a part", () => {
    const query = 'to_buy("bicycle", "bearing", N) & cost("bicycle", Cents) & L issetof P where affects("hub", P)';
    expect(run("parts", ...newDatabase("partsDB", "parts/bicycle.sql"), "-q", query)).toEqual(
      prints('N = 8, Cents = 28520, L = "bicycle"."wheel".nil'),
    );
  });

  test("bakery takes back the bookings that lead nowhere", () => {
    expect(
      run("bakery", ...newDatabase("bakeryDB", "bakery/bakery.sql"))
        .stdout.split("\n")
        .sort(),
    ).toEqual([
      "",
      "0 to 3: croissants in the rack oven",
      "0 to 3: rye in the deck oven",
      "3 to 4: baguettes in the deck oven",
      "3 to 5: brioche in the rack oven",
    ]);
  });

  test("workshop stores a schedule that has no clash, also when run again", () => {
    const database = newDatabase("workshopDB", "workshop/workshop.sql");
    for (const _round of [1, 2]) expect(run("workshop", ...database)).toEqual(prints("All is done after 11 hours."));
    const clash = "step(A, P, M, H) & slot(A, P, S) & step(B, Q, M, _) & slot(B, Q, T) & A \\= B & S =< T & T < S + H";
    expect(run("workshop", ...database, "-q", `N iscountof J where slot(J, _, _) & naf (${clash})`)).toEqual(
      prints("N = 8"),
    );
  });

  test("sudoku fills every row, column and box, and keeps the clues", () => {
    const clues = "8........ ..36..... .7..9.2.. .5...7... ....457.. ...1...3. ..1....68 ..85...1. .9....4..".split(
      " ",
    );
    const grid = run("sudoku", "--", ...clues).stdout.replaceAll("\n", "");
    expect(grid).toMatch(new RegExp(`^${clues.join("")}$`));
    const groups = [(at) => at % 9, (at) => Math.floor(at / 9), (at) => [Math.floor(at / 27), Math.floor(at / 3) % 3]];
    for (const groupOf of groups)
      expect(new Set([...grid].map((digit, at) => `${groupOf(at)} ${digit}`)).size).toBe(81);
  });

  test("routes finds the quickest way", () => {
    expect(run("routes", "-q", "quickest(harbour, zoo, M, S)")).toEqual(
      prints("M = 20, S = harbour.market.museum.station.university.zoo.nil"),
    );
  });

  test("theatre has no seat beyond the wall", () => {
    expect(run("theatre")).toEqual(
      prints("Pairs start at seat(1, 3).seat(2, 1).seat(3, 2).seat(3, 3).nil", "Right of ticket 203 is seat(2, 4)"),
    );
  });

  test("prices fills the gaps in both directions", () => {
    expect(run("prices", "--db", "pricesDB=examples/prices/tables")).toEqual(
      prints("kettle: costs 20.0, sells at 40.0", "tea: costs 4.0, sells at 8.0", "teapot: costs 12.0, sells at 25.0"),
    );
  });

  test("ferries comes to an end on a timetable with cycles", () => {
    expect(run("ferries", "--db", "ferriesDB=examples/ferries/tables")).toEqual(
      prints('From Skarvik: "Holm"."Lunde"."Skarvik"."Ytre".nil', "2 direct crossings, of up to 40 minutes"),
    );
  });

  test("courses refuses a circle, and a student who is not prepared", () => {
    const { stdout } = run("courses", "--db", `coursesDB=${path.join(out, `courses-${engine}.db`)}`, "--create");
    expect(stdout.match(/done|no_circle|prepared/g)).toEqual(["done", "no_circle", "prepared", "done", "done"]);
  });

  test("trek plans the cheapest of the shortest walks", () => {
    expect(run("trek", ...newDatabase("valleyDB", "trek/valley.sql"))).toEqual(
      prints(
        "Westbrook to Eastwick, party of 4, at most 6 hours a day",
        "  Day 1: 4:30 h to Larch Hut, 152 euros",
        "  Day 2: 4:30 h to Tarn House, 180 euros",
        "  Day 3: 4:30 h to Glacier Camp, 244 euros",
        "  Day 4: 6:00 h to Eastwick",
        "Beds cost 576 euros in all.",
      ),
    );
  });
});

test("the workspace checks as TypeScript, and runs on the tables that drizzle-kit has generated", () => {
  const { at, protosc } = project({ "package.json": '{ "type": "module" }' });
  fs.cpSync(path.join(ROOT, "examples/workspace"), at("."), { recursive: true });
  fs.mkdirSync(at("node_modules"));
  fs.symlinkSync(ROOT, at("node_modules/protos-l"), "junction");
  for (const name of ["better-sqlite3", "@types"])
    fs.symlinkSync(path.join(ROOT, "node_modules", name), at(`node_modules/${name}`), "junction");
  expect(protosc(".", "--types", "-o", "build")).toEqual(prints());
  expect(node("node_modules/typescript/bin/tsc", "-p", at("."))).toEqual(prints());
  expect(node(at("build/main.js"))).toEqual(
    prints(
      "Page 1: Legend, 2026-03-01T16:45:00.000Z",
      "Page 1: Baltic coast, 2026-02-20T08:15:00.000Z",
      "Page 2: Preface, 2026-02-02T14:30:00.000Z",
      "omar@alder.example may not add a document",
      "ines@alder.example has added document 6",
      "Tag draft: 3",
      "Tag print: 1",
      "Tag text: 1",
      "Atlas cannot move into its own subfolder",
      "After Maps has left Atlas, Omar sees Preface",
      "Alder Press owes 120.10, 9 days late",
      "Paid in 2026-01: 20.00",
      "Paid in 2026-02: 19.99",
      "Paid in 2026-03: 120.10",
    ),
  );
});

test("the service answers permission questions", async () => {
  const file = newDatabase("serviceDB", "access/office.sql")[1].split("=")[1];
  const server = spawn(process.execPath, ["examples/service/server.mjs", file], { cwd: ROOT });
  onTestFinished(() => void server.kill());
  const address = String((await once(server.stdout, "data"))[0]).trim();
  const get = (target) => fetch(address + target).then(async (response) => [response.status, await response.json()]);
  expect(await get("/may?person=dana&action=read&folder=code")).toEqual([200, { allowed: true }]);
  expect(await get("/may?person=dana&action=read&folder=keys")).toEqual([200, { allowed: false }]);
  expect((await get("/rights?person=bea"))[1]).toContainEqual({ Action: "read", Folder: "books" });
  expect(await get("/may?action=read&folder=code")).toEqual([
    400,
    { error: "Person must be of type string, but is undefined" },
  ]);
});
