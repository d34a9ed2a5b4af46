import fs from "node:fs";
import { describe, expect, test } from "vitest";
import { ENGINES } from "../support/compiling.ts";
import { project } from "../support/project.ts";

const PROGRAM = `module m. imports streams.
  shape := round ++ { box : real x list(int), named : string x char x option(nat) }. round := { dot }.
  rel line : string x ?string. line(File, Line) <-- open_input(File, char, In) & each_line(In, Line).
  rel shape : string x ?shape. shape(File, Shape) <-- open_input(File, shape, In) & each_term(In, Shape).
  drel save : string x list(shape).
    save(File, Shapes) <-- open_output(File, shape, Out) & save_all(Out, Shapes) & close_output(Out).
  drel save_all : outstream(shape) x list(shape).
    save_all(_, []). save_all(Out, [Shape | Rest]) <-- put_term(Out, Shape) & save_all(Out, Rest).
  drel count : instream(shape) x nat x ?nat.
    count(In, Seen, All) <-- if get_term(In, _) then count(In, Seen + 1, All) else All = Seen fi.
endmodule.`;

const TEXT = ["Zoë", "", "straße"];
const utf16 = (text) => Buffer.from(`\ufeff${text}`, "utf16le");

describe.each(ENGINES)("on the %s engine", (engine) => {
  const setUp = (files) => {
    const scratch = project({ "m.ptl": PROGRAM, ...files });
    return { ...scratch, ask: (goal, ...args) => scratch.protos("m.ptl", "--engine", engine, ...args, "-q", goal) };
  };

  test.each([
    ["LF without a last one", TEXT.join("\n")],
    ["a byte-order mark and CRLF", `\ufeff${TEXT.join("\r\n")}\r\n`],
    ["CR", TEXT.join("\r")],
    ["UTF-16", utf16(TEXT.join("\r\n"))],
    ["UTF-16, high byte first", utf16(TEXT.join("\n")).swap16()],
    ["Latin-1", Buffer.from(TEXT.join("\n"), "latin1")],
  ])("reads lines saved with %s", (_, content) => {
    expect(setUp({ "in.txt": content }).ask('line("in.txt", L)').stdout).toBe(
      TEXT.map((line) => `L = "${line}"\n`).join(""),
    );
  });

  test("terms read back as they were written", () => {
    const shapes = `[dot, box(-1.5e300, [-1, 99999999999999999999]), named("a.\\n\\"%", '.', some(3))]`;
    const { ask } = setUp({});
    expect(ask(`save("s", ${shapes}) & _L islistof S where shape("s", S) & _L == ${shapes}`).stdout).toBe("yes\n");
  });

  test.each([
    ["a wrong constructor", "dot.\n\nblob.\n", /s:3.*blob/],
    ["a value outside its type", "dot.\nnamed(\"a\", 'b', some(-1)).", /s:2/],
    ["a variable", "box(X, []).", /s:1/],
    ["an unfinished term", "dot.\nbox(1.0, [1,", /s:2/],
  ])("names the file and the line of %s", (_, content, message) => {
    expect(setUp({ s: content }).ask('shape("s", _S) & fail')).toMatchObject({
      status: 3,
      stderr: expect.stringMatching(message),
    });
  });

  test("a missing file and a closed stream are errors that can be caught", () => {
    const { ask } = setUp({ s: "x" });
    expect(ask('line("absent", L)')).toMatchObject({ status: 3, stderr: expect.stringContaining("absent") });
    const closed =
      'open_input("s", char, _I) & close_input(_I) & try get(_I, _C) & K = "" catch _E then K = error_kind(_E) fi';
    expect(ask(closed).stdout).toBe('K = "io"\n');
  });

  test("what was put is in the file even if the stream is never closed", () => {
    const { ask, at } = setUp({ log: "one\n" });
    expect(ask('open_append("log", char, _O) & put_line(_O, "two") & error("stop")').status).toBe(3);
    expect(fs.readFileSync(at("log"), "utf8")).toBe("one\ntwo\n");
  });

  test("streams that nothing refers to do not use up the open files", () => {
    const { shell } = setUp({ s: "x" });
    const goal = 'N iscountof I where (between(1, 5000, I) & once line("s", _))';
    expect(shell(`ulimit -n 256; protos m.ptl --engine ${engine} -q '${goal}'`).stdout).toBe("N = 5000\n");
  });

  test("reads standard input, and a large file in little memory", () => {
    const { ask, shell } = setUp({ s: `named("${"x".repeat(200)}", 'c', none).\n`.repeat(150_000) });
    expect(ask('open_input("s", shape, _I) & count(_I, 0, N)', "--max-memory", "16").stdout).toBe("N = 150000\n");
    const goal = "standard_input(int, _I) & each_term(_I, N)";
    expect(shell(`echo '1. -2.' | protos m.ptl --engine ${engine} -q '${goal}'`).stdout).toBe("N = 1\nN = -2\n");
  });
});
