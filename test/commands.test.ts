import fs from "node:fs";
import { describe, expect, test } from "vitest";
import { project } from "./support/project.ts";

const PROGRAM = {
  "lib.ptl": "module lib.\nrel n : ?int.\nn(1).\nendmodule.\n",
  "app.ptl":
    "module app.\nimports lib.\nrel main : list(string).\nmain([Word]) <-- n(N) & write(N) & write(Word).\nendmodule.\n",
};

function compiled() {
  const made = project(PROGRAM);
  expect(made.protosc("app.ptl").status).toBe(0);
  return made;
}

function expectRefusal({ status, stdout, stderr }, words: string): void {
  expect({ status, stdout, lines: stderr.trimEnd().split("\n").length }).toEqual({ status: 2, stdout: "", lines: 1 });
  expect(stderr).toContain(words);
}

test("main gets its arguments, and its failure is status 1", () => {
  const { protos } = compiled();
  for (const file of ["app.ptl", "build/app.pam"])
    expect(protos(file, "--", "-é")).toEqual({ status: 0, stdout: '1"-é"', stderr: "" });
  expect(protos("run", "build/app.pam").status).toBe(1);
});

test.each([
  [["nothing.pam"], "cannot read nothing.pam: there is no such file"],
  [["build"], "it is a folder"],
  [["app.ptl", "--zzzz"], "unknown option '--zzzz'"],
  [["app.ptl", "--limit", "0"], "whole number"],
  [["app.ptl", "--engine", "steam"], "native, interpreter"],
  [["app.ptl", "--db", "d"], "NAME=TARGET"],
  [["app.ptl", "--in", "far"], "no module far"],
  [["app.ptl", "-q", "n(A)", "n(B)"], "quote the query"],
])("protos %j is refused", (args, words) => expectRefusal(compiled().protos(...args), words));

test.each([
  [["nothing.ptl"], "cannot read nothing.ptl"],
  [["app.ptl", "--zzzz"], "unknown option"],
  [["app.ptl", "-o", "lib.ptl"], "cannot write"],
  [["app.ptl", "-I", "far"], "cannot read far"],
])("protosc %j is refused", (args, words) => expectRefusal(project(PROGRAM).protosc(...args), words));

describe("a .pam file", () => {
  const changed = (place, change) => (bytes) => bytes.with(place, change(bytes.at(place)));

  test.each([
    ["is empty", (bytes) => bytes.subarray(0, 0)],
    ["is truncated", (bytes) => bytes.subarray(0, 10)],
    ["is truncated", (bytes) => bytes.subarray(0, -1)],
    ["is damaged", changed(-5, (byte) => byte ^ 1)],
    ["is newer", changed(4, (version) => version + 1)],
    ["is not a .pam file", () => "module lib."],
  ])("that %s is refused", (words, spoil) => {
    const { at, write, protos } = compiled();
    write({ "build/lib.pam": spoil(new Uint8Array(fs.readFileSync(at("build/lib.pam")))) });
    expectRefusal(protos("build/app.pam"), words);
    expectRefusal(protos("disasm", "build/lib.pam"), "lib.pam");
  });

  test("that is missing is named with its importer", () => {
    const { at, protos } = compiled();
    fs.rmSync(at("build/lib.pam"));
    expectRefusal(protos("build/app.pam"), "cannot find the module lib, which app needs");
  });

  test("is listed as --emit asm lists it", () => {
    const { protos, protosc } = compiled();
    const listing = protos("disasm", "build/lib.pam").stdout;
    expect(listing).toMatch(/relation n\/1\n +get_constant +X0, 1/);
    expect(protosc("lib.ptl", "--check", "--emit", "asm").stdout).toBe(listing);
    expect(protosc("app.ptl", "--check", "--emit", "ir").stdout).toContain("% Word : string, N : int");
  });
});

test("a closed pipe ends an endless run quietly", () => {
  const { stdout, stderr } = compiled().shell(
    'protos build/app.pam -q "between(1, 100000000000, N)" | head -1; echo "$PIPESTATUS"',
  );
  expect({ stdout, stderr }).toEqual({ stdout: "N = 1\n0\n", stderr: "" });
});
