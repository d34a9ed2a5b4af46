import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { ENGINES, propertySettings } from "../support/compiling.ts";
import { closing, collect, library, thrownBy } from "../support/library.ts";

const SOURCE = `module m. imports fd, lists, arrays.
  vehicle := car ++ { glider }. car := { coupe, van }.
  label := string ++ { blank }.
  tree := { leaf, node : tree x option(option(int)) x list(label) x real x char }.
  rel parks : car x ?nat. parks(coupe, 1). parks(van, 2). parks(van, 3).
  rel same : tree x ?tree. same(T, T).
  rel from : int x ?int. from(N, N). from(N, M) <-- from(N + 1, M).
  rel spin. spin <-- spin.
  rel hoard : list(int). hoard(L) <-- hoard([1 | L]) & L = [].
  tabled rel upto : int x ?int. upto(_, 0). upto(Top, N) <-- upto(Top, M) & M < Top & N = M + 1.
  rel mixed : int x ?int.
    mixed(Seed, R) <-- new_array(int, 1, Seed, A) & L = range(1, 2000) & domain(X, 1, 4) & dif(X, 2) & label([X]) &
      array_set(A, 0, array_get(A, 0) + X) & Top ismaxof N where upto(Seed, N) & R = array_get(A, 0) + lists::sum(L) + Top.
endmodule.`;

const label = fc.oneof(fc.string({ unit: "grapheme" }), fc.constant({ tag: "blank", args: [] }));
const integer = fc.oneof(fc.maxSafeInteger(), fc.bigInt({ min: 2n ** 53n, max: 2n ** 90n }));
const maybe = fc.oneof(
  fc.constant(null),
  fc.constant({ tag: "none", args: [] }),
  integer.map((n) => ({ tag: "some", args: [n] })),
);
const real = fc.double({ noNaN: true, noDefaultInfinity: true }).map((x) => x + 0);
const { tree } = fc.letrec((tie) => ({
  tree: fc.oneof(
    fc.constant("leaf"),
    fc
      .tuple(tie("tree"), maybe, fc.array(label), real, fc.constantFrom("a", "𝄞"))
      .map((args) => ({ tag: "node", args })),
  ),
}));

describe.each(ENGINES)("on the %s engine", (engine) => {
  const open = (options = {}) => closing(library.loadSource(SOURCE, { engine, ...options }));

  test("answers are lazy, and each iteration searches anew", async () => {
    const answers = (await open()).query("from(Start, N) & _Hidden = N", { Start: 5 });
    const [first, second] = answers;
    const [again] = answers;
    expect([first, second, again]).toEqual([5, 6, 5].map((N) => ({ Start: 5, N })));
  });

  test("any value comes back as it went in", async () => {
    const program = await open();
    fc.assert(
      fc.property(tree, (_In) => void expect([...program.query("same(_In, Out)", { _In })]).toEqual([{ Out: _In }])),
      propertySettings(100),
    );
    let deep = "leaf";
    for (let depth = 0; depth < 100_000; depth++) deep = { tag: "node", args: [deep, null, [], 1, "c"] };
    expect([...program.query("same(_In, Out)", { _In: deep })][0].Out.tag).toBe("node");
  });

  test("a value takes its type from the query, or else from itself", async () => {
    const program = await open();
    const ask = (text, _A) => [...program.query(text, { _A })].map(({ R }) => R);
    expect(ask("parks(_A, R)", "van")).toEqual([2, 3]);
    expect([2, 1.25, 2n ** 60n].flatMap((n) => ask("R = _A * 2", n))).toEqual([4, 2.5, 2n ** 61n]);
    expect(ask("R = sort(_A)", ["b", "a"])).toEqual([["a", "b"]]);
    expect(ask("R = length(_A)", [])).toEqual([0]);
    expect(ask("member(X, _A) & R = X + 1", [1, 2])).toEqual([2, 3]);
    expect(ask("_A : vehicle & _A : car & R = 1", "glider")).toEqual([]);
    expect(ask("naf parks(_A, 1) & R = 1", "van")).toEqual([1]);
    expect(ask("R = _A", '") & error("')).toEqual(['") & error("']);
    expect([...program.query("!V & V : car")]).toEqual([{ V: { var: "V", type: "car" } }]);
  });

  const cyclic = { tag: "node", args: [null, null, [], 1, "c"] };
  cyclic.args[0] = cyclic;
  test.each([
    ["parks(A, _)", "glider", 'A must be of type car, but is "glider"'],
    ["parks(A, _)", undefined, "A must be of type car, but is undefined"],
    ["parks(van, A)", -1, "A must be of type nat, but is -1"],
    ["from(A, _)", 1.5, "A must be of type int, but is 1.5"],
    ["from(A, _)", "1", 'A must be of type int, but is "1"'],
    [
      "same(A, _)",
      { tag: "node", args: ["leaf", null, ["a", 7], 1, "c"] },
      "A.args[2][1] must be of type label, but is 7",
    ],
    ["same(A, _)", cyclic, "A contains itself"],
  ])("%s refuses a wrong value, case %#", async (text, A, message) => {
    const program = await open();
    expect(thrownBy(() => program.query(text, { A }))).toMatchObject({ name: "ProtosError", kind: "type", message });
  });

  test("an error has a kind, and leaves the program usable", async () => {
    const program = await open({ maxMemory: 32 });
    const error = thrownBy(() => program.query("parks(glider, N)"));
    expect(error).toBeInstanceOf(library.ProtosError);
    expect(error).toMatchObject({ kind: "compile", diagnostics: [{ code: "type-mismatch", line: 1, column: 7 }] });
    const kindOf = (...args) => thrownBy(() => [...program.query(...args)]).kind;
    expect(kindOf("X = 1 // 0")).toBe("arithmetic");
    expect(kindOf("hoard([])")).toBe("memory");
    expect(kindOf("spin", {}, { timeout: 0.05 })).toBe("timeout");
    expect(kindOf("succeed", { Unused: 1 })).toBe("usage");
    expect(kindOf("succeed", {}, { timeOut: 1 })).toBe("usage");
    expect([...program.query("parks(coupe, N)")]).toEqual([{ N: 1 }]);
  });

  test("interleaved queries give what each gives alone", async () => {
    const program = await open();
    const start = (Seed) => program.query("mixed(Seed, R) ; between(1, 3, R)", { Seed })[Symbol.iterator]();
    const expected = (Seed) => [...[1, 3, 4].map((x) => 2 * Seed + x + 2001000), 1, 2, 3];
    fc.assert(
      fc.property(fc.array(fc.nat(3), { maxLength: 30, size: "max" }), (turns) => {
        const [cursors, seen] = [[0, 1, 2, 3].map(start), [0, 0, 0, 0]];
        for (const turn of turns) expect(cursors[turn].next().value?.R).toBe(expected(turn)[seen[turn]++]);
      }),
      propertySettings(30),
    );
  });

  test("an asynchronous query lets timers and other queries run, and a signal stops it", async () => {
    const program = await open();
    const controller = new AbortController();
    const endless = ["spin", "try from(0, N) & N < 0 catch _E then succeed fi", "from(0, N)"].map((text) =>
      collect(program.query(text, {}, { signal: controller.signal })).catch((error) => error),
    );
    await new Promise((resolve) => setTimeout(resolve, 50));
    expect(await collect(program.query("parks(coupe, N)"))).toEqual([{ N: 1 }]);
    controller.abort("enough");
    expect(await Promise.all(endless)).toMatchObject(Array(3).fill({ kind: "aborted", cause: "enough" }));
  });

  test("output is captured, and closing ends the queries", async () => {
    const written = [];
    const program = await open({ output: (text, stream) => written.push([stream, text]) });
    const cursor = program.query('from(0, N) & write(N) & put_string(user_error, "!")')[Symbol.iterator]();
    cursor.next();
    const running = collect(program.query("spin")).catch((error) => error.message);
    await new Promise((resolve) => setTimeout(resolve, 20));
    program.close();
    expect(written).toEqual([
      ["output", "0"],
      ["error", "!"],
    ]);
    expect([thrownBy(() => cursor.next()).message, await running]).toEqual(
      Array(2).fill("the program has been closed"),
    );
  });
});

test("several modules compile from strings, and their mistakes are diagnostics", async () => {
  const sources = { "a.ptl": "module a. imports b. endmodule.", "b.pti": "interface b. rel p. endinterface." };
  const program = await closing(library.loadSource({ ...sources, "b.ptl": "\ufeffmodule b.\r\nrel p. p. endmodule." }));
  expect([...program.query("p")]).toEqual([{}]);
  await expect(library.loadSource(sources)).rejects.toMatchObject({ kind: "link" });
  await expect(library.loadSource("module a.\nrel p. p <-- q. endmodule.")).rejects.toMatchObject({
    kind: "compile",
    diagnostics: [{ file: "a.ptl", line: 2, code: "unknown-name" }],
  });
  await expect(library.load("absent.pam")).rejects.toMatchObject({ kind: "usage" });
});
