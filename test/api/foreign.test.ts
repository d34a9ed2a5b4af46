import { execFileSync } from "node:child_process";
import { describe, expect, test } from "vitest";
import { ENGINES } from "../support/compiling.ts";
import { closing, collect, library, thrownBy } from "../support/library.ts";
import { project } from "../support/project.ts";

const RULES = `module rules.
  square : int --> int. square(N) = N * N <-- if N = 13 then error("unlucky") fi.
  drel halved : int x ?int. halved(N, Half) <-- N mod 2 = 0 & Half = N // 2.
  rel down : int x ?int. down(N, M) <-- between(1, N, I) & M = N - I.
endmodule.`;

const SCRIPT = {
  "rules.ptl": RULES,
  "js.ptl": `foreign_body js using "./code/js.mjs". imports rules.
    shape := { dot, ring : real }.
    grow : shape --> option(shape). foreign grow is "grow".
    first : list(T) --> T. foreign first is "first".
    rel ticks : int x ?int. foreign ticks is "ticks".
    rel count : ?nat. foreign count is "count".
    drel one : ?nat. foreign one is "count".
    rel odd : int. foreign odd is "odd".
    rel flat : ?int. foreign flat is "flat".
    closed : int --> int. foreign closed is "closed".
    via : int --> list(int). foreign via is "via" with down, square.
    dive : int --> int. foreign dive is "dive" with dive.
    never : int --> int. foreign never is "never".
    rejects : int --> int. foreign rejects is "rejects".
    absent : int --> int. foreign absent is "absent".
  endmodule.`,
  "code/js.mjs": `
    let finished = 0;
    export const grow = (shape) => (shape === "dot" ? undefined : { tag: "ring", args: [2 * shape.args[0]] });
    export const first = (items) => items[0];
    export async function* ticks(n) { for (let i = 1; i <= n; i++) yield [await new Promise((done) => setTimeout(done, 1, i))]; }
    export function* count() { try { for (let i = 0; ; i++) yield [i]; } finally { finished++; } }
    export const odd = (n) => n % 2 === 1;
    export const flat = () => [1];
    export const closed = () => finished;
    export const via = (n, down, square) => [...down(n)].map((m) => square(m));
    export const dive = (n, again) => again(n + 1);
    export const never = () => new Promise(() => {});
    export const rejects = async () => { throw new Error("later"); };`,
};

const NATIVE = {
  "rules.ptl": RULES,
  "c.ptl": `foreign_body c using "./small.so". imports rules.
    add : int x int --> int. foreign add is "add".
    greeting : string --> string. foreign greeting is "greeting".
    drel divide : int x int x ?int x ?real. foreign divide is "divide".
    narrow : int --> nat. foreign narrow is "short narrow(short n)".
    total : int --> int. foreign total is "total" with square.
    halves : int --> int. foreign halves is "int64_t halves(bool (*f)(int64_t, int64_t *), int n);" with halved.
    absent : int --> int. foreign absent is "absent".
  endmodule.`,
  "small.c": `#include <stdbool.h>
    #include <stdint.h>
    #include <stdio.h>
    int64_t add(int64_t a, int64_t b) { return a + b; }
    const char *greeting(const char *name) { static char text[99]; snprintf(text, 99, "¡Hola %s!", name); return *name ? text : 0; }
    bool divide(int64_t a, int64_t b, int64_t *rest, double *ratio) { if (!b) return false; *rest = a % b; *ratio = (double) a / b; return true; }
    short narrow(short n) { return n; }
    int64_t total(int64_t n, int64_t (*f)(int64_t)) { int64_t sum = 0; while (n) sum += f(n--); return sum; }
    int64_t halves(bool (*f)(int64_t, int64_t *), int n) { int64_t sum = 0, half; for (; n; n--) if (f(n, &half)) sum += half; return sum; }`,
};

describe.each(ENGINES)("on the %s engine", (engine) => {
  const check = (protos, file, cases) => {
    for (const [goal, outcome, ...options] of cases) {
      const expected =
        typeof outcome === "string"
          ? { stdout: `${outcome}\n`, stderr: "" }
          : { status: 3, stderr: expect.stringMatching(outcome) };
      expect.soft(protos(file, "--engine", engine, ...options, "-q", goal), goal).toMatchObject(expected);
    }
  };

  test("JavaScript", () => {
    const { protos, protosc } = project(SCRIPT);
    expect(protosc("js.ptl", "-o", ".")).toEqual({ status: 0, stdout: "", stderr: "" });
    check(protos, "js.pam", [
      ["A = grow(dot) & B = grow(ring(1.0)) & C = first([dot])", "A = none, B = some(ring(2.0)), C = dot"],
      ["L islistof [A, B] where (ticks(2, A) & ticks(A, B) & odd(B))", "L = (1.1.nil).(2.1.nil).nil"],
      ["one(A) & once (count(B) & B > 2) & once count(_) & N = closed(0) & N >= 2 & fail", "no"],
      ["between(3, 4, N) & L = via(N)", "N = 3, L = 4.1.0.nil\nN = 4, L = 9.4.1.0.nil"],
      ['try _X = rejects(1) & K = "" catch _E then K = error_kind(_E) fi', 'K = "foreign"'],
      ["L = via(20)", /unlucky/],
      ["N = dive(0)", /nested more than 64 deep/],
      ["flat(N)", /must be an array of length 1, but one is 1\n {2}in flat at js.ptl:9/],
      ["!S & S : shape & T = grow(S)", /unbound/],
      ["N = absent(1)", /exports no function "absent"/],
      ["N = never(1)", /nothing can settle/],
      ["N = never(1)", /time limit/, "--timeout", "0.1"],
    ]);
  });

  test("C", () => {
    const { protos, at } = project(NATIVE);
    check(protos, "c.ptl", [["N = add(1, 2)", /cannot load \.\/small\.so/]]);
    execFileSync("cc", ["-shared", "-fPIC", "-o", at("small.so"), at("small.c")]);
    check(protos, "c.ptl", [
      ['N = add(9223372036854775806, 1) & S = greeting("Zoë")', 'N = 9223372036854775807, S = "¡Hola Zoë!"'],
      ["divide(7, 2, Rest, Ratio) & naf divide(1, 0, _, _)", "Rest = 1, Ratio = 3.5"],
      ["between(3, 4, N) & S = total(N) & H = halves(N)", "N = 3, S = 14, H = 1\nN = 4, S = 30, H = 3"],
      ["S = total(20)", /unlucky/],
      ["N = add(9223372036854775808, 0)", /does not fit the C type int64_t/],
      ["N = narrow(40000)", /does not fit the C type short/],
      ["N = narrow(-1)", /narrow must be of type nat, but is -1/],
      ['S = greeting("")', /must be of type string, but is null/],
      ["N = absent(1)", /cannot call "absent"/],
    ]);
  });

  test("the library needs `for await` for what waits, and closes a generator that it leaves", async () => {
    const program = await closing(library.load(project(SCRIPT).at("js.ptl"), { engine }));
    expect(thrownBy(() => [...program.query("N = rejects(1)")]).message).toMatch(/for await/);
    const all = await Promise.all(
      [2, 3].map((Top) => collect(program.query("_S issumof N where ticks(Top, N) & R = _S", { Top }))),
    );
    expect(all).toEqual([[{ Top: 2, R: 3 }], [{ Top: 3, R: 6 }]]);
    const [first] = program.query("count(N)");
    expect([first, ...program.query("N = closed(0)")]).toEqual([{ N: 0 }, { N: 1 }]);
  });
});
