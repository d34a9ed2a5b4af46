import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import fc from "fast-check";
import { describe, expect, onTestFinished, test } from "vitest";
import { ENGINES } from "../support/compiling.ts";
import { closing, library } from "../support/library.ts";
import { project } from "../support/project.ts";

const DICE = `module dice(Sides : int). imports streams, term_databases.
  face := { face : int with shown }.
  rel shown : int. shown(N) <-- N >= 1 & N =< Sides.
  rel pips : face x ?int. pips(face(N), N).
  rel roll : ?face. roll(face(N)) <-- between(0, 100, N).
  rel read : string x ?face. read(File, Face) <-- open_input(File, face, In) & each_term(In, Face).
  endmodule.`;

describe.each(ENGINES)("on the %s engine", (engine) => {
  const dice = (sides) => closing(library.loadSource({ "dice.ptl": DICE }, { engine, in: `dice(${sides})` }));

  test("a value from JavaScript must pass its guard, in the chosen instance", async () => {
    const [six, eight] = [await dice(6), await dice(8)];
    const seven = [...eight.query("roll(F)")][6].F;
    expect([...eight.query("pips(F, N)", { F: seven })][0].N).toBe(7);
    expect(() => [...six.query("pips(F, N)", { F: seven })]).toThrow(/shown/);
    expect([...six.query("roll(F)")]).toHaveLength(6);
  });

  test("a term from a stream must pass its guard", async () => {
    const folder = fs.mkdtempSync(path.join(os.tmpdir(), "protos-guards-"));
    onTestFinished(() => fs.rmSync(folder, { recursive: true }));
    const File = path.join(folder, "rolls");
    fs.writeFileSync(File, "face(6).\nface(7).\n");
    const [six, eight] = [await dice(6), await dice(8)];
    expect([...eight.query("read(File, F)", { File })]).toHaveLength(2);
    expect(() => [...six.query("read(File, F)", { File })]).toThrow(/rolls.*2.*shown/);
  });

  test("solve finds the point that a system was made from, whatever the scale of each row", async () => {
    const program = await closing(library.loadSource({ "m.ptl": "module m. endmodule." }, { engine }));
    const rows = [0, 1, 2].map((i) => `A${i} * X + B${i} * Y + C${i} * Z = D${i}`);
    const vector = fc.array(fc.integer({ min: -5, max: 5 }), { minLength: 3, maxLength: 3 });
    fc.assert(
      fc.property(vector, vector, vector, vector, vector, (a, b, c, point, powers) => {
        const given = {};
        for (const [i, row] of [a, b, c].entries()) {
          const sum = row[0] * point[0] + row[1] * point[1] + row[2] * point[2];
          for (const [j, value] of [...row, sum].entries()) given["ABCD"[j] + i] = value * 1000 ** powers[i];
        }
        const solved = () => [...program.query(`solve (${rows.join(" & ")})`, given)][0];
        const cofactor = (j) => b[(j + 1) % 3] * c[(j + 2) % 3] - b[(j + 2) % 3] * c[(j + 1) % 3];
        if (a[0] * cofactor(0) + a[1] * cofactor(1) + a[2] * cofactor(2) === 0) expect(solved).toThrow(/free/);
        else for (const [j, name] of [..."XYZ"].entries()) expect(solved()[name]).toBeCloseTo(point[j], 9);
      }),
      { seed: 1, numRuns: 400 },
    );
  });
});

test("a module is compiled once, and its instances are made when it is linked", () => {
  const { protosc, protos } = project({
    "size.ptl": "module size(N : int). rel size : ?int. size(N). endmodule.",
    "a.pti": "interface a. rel a : ?int. endinterface.",
    "a.ptl": "module a. imports size(1). rel a : ?int. a(N) <-- size(N). endmodule.",
    "m.ptl": "module m. imports a, size(2). endmodule.",
  });
  expect(protosc("m.ptl", "-o", "out").status).toBe(0);
  expect(protos("out/m.pam", "-q", "a(A) & size(B)").stdout).toBe("A = 1, B = 2\n");
});

test("instances that go on making others are a link error", () => {
  const header = (name) => `module ${name}(${[..."ABCDEFG"].map((letter) => `${letter} : int`).join(", ")}).`;
  const { protos } = project({
    "a.ptl": `${header("a")} imports b(B, C, D, E, F, G, A), c(B, A, C, D, E, F, G). rel a. a <-- b & c. endmodule.`,
    "b.ptl": `${header("b")} imports a(A, B, C, D, E, F, G). rel b. b <-- a. endmodule.`,
    "c.ptl": `${header("c")} imports a(A, B, C, D, E, F, G). rel c. c <-- a. endmodule.`,
  });
  expect(protos("a.ptl", "--in", "a(1, 2, 3, 4, 5, 6, 7)", "-q", "1 = 1")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("1000 instances"),
  });
});
