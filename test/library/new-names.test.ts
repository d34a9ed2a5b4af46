/** A name that the standard library has gained gives way to a user's, and to one of an earlier release. */
import fs from "node:fs";
import { expect, test } from "vitest";
import { Exports } from "../../compiler/modules/exports.ts";
import { outlineOfInterface } from "../../compiler/modules/outline.ts";
import { findings, fromLibrary } from "../support/compiling.ts";
import { closing, library } from "../support/library.ts";
import { project } from "../support/project.ts";

const MINE = `module mine.
  rel contains : int x ?string.  contains(_, "mine").
  format : int --> string.  format(_) = "my format".
  regex_test : int --> int.  regex_test(N) = N + 1.
  field := { field : int }.
  trim : int --> int.  trim(N) = N.
endmodule.`;
const answers = (stdout) => ({ status: 0, stdout, stderr: "" });

test("a user's name prevails in a module, behind another one, in a query and in JavaScript", async () => {
  const { protosc, protos, at } = project({
    "mine.ptl": MINE,
    "both.ptl": "module both. imports strings, json, mine. endmodule.",
    "passed.pti": "view passed. imports both. from both: contains. endview.",
    "app.ptl": `module app. imports strings, both, passed.
      rel show : ?field.
      show(field(1)) <-- contains(1, A) & passed::contains(1, B) & strings::contains("ab", "b") &
        write_string(A ++ B ++ format(1) ++ both::format(1)) & nl.
    endmodule.`,
  });
  expect(protosc("app.ptl", "-o", "out")).toEqual(answers(""));
  expect(protos("out/app.pam", "-q", "show(F) & contains(2, S)")).toEqual(
    answers('mineminemy formatmy format\nF = field(1), S = "mine"\n'),
  );
  const functions = await library.loadFunctions(at("out/both.pam"));
  await closing(functions.$program);
  expect([[...functions.contains(1)], functions.format(1), functions.regex_test(1)]).toEqual([
    ["mine"],
    "my format",
    2,
  ]);
  expect(functions.regex_test$relation("a", "a")).toBe(true);
});

test("a clash with a name of the first release stays an error", () =>
  expect(
    findings({ "mine.ptl": MINE, "m.ptl": "module m. imports strings, mine. rel p. p <-- 1 = trim(1). endmodule." }),
  ).toContain("1 ambiguous-name"));

test.each(["json", "time"])("a user's module %s comes first, also if only a later import finds it", (name) => {
  const { protosc, protos } = project({
    "a/first.ptl": `module first. imports ${name}. rel p : ?int. p(N) <-- own(N). endmodule.`,
    "b/second.ptl": `module second. imports ${name}. rel q : ?int. q(N) <-- own(N). endmodule.`,
    [`b/${name}.ptl`]: `module ${name}. imports deeper. rel own : ?int. own(N) <-- deep(N). endmodule.`,
    "b/deeper.ptl": "module deeper. rel deep : ?int. deep(7). endmodule.",
  });
  expect(protos("b/second.ptl", "-q", "q(N)")).toEqual(answers("N = 7\n"));
  expect(protosc("a/first.ptl", "b/second.ptl", "-o", "out")).toEqual(answers(""));
  expect(protos("out/first.pam", "-q", "p(N)")).toEqual(answers("N = 7\n"));
});

test("the names that count as released are those that were, and no new one hides a built-in", () => {
  const released = fs.readFileSync(new URL("../released/0.1.0/declarations.txt", import.meta.url), "utf8");
  const builtins = new Exports([]).outline("builtin").entities;
  for (const file of fs.readdirSync(new URL("../../stdlib", import.meta.url))) {
    const [module] = file.split(".");
    const { entities } = outlineOfInterface(fromLibrary(module).compiled.interface);
    for (const [namespace, table] of Object.entries(entities)) {
      for (const [name, { release, kind }] of table) {
        const before = kind === "constructor" ? ".*[{,] " : "(d?rel )?";
        expect(release === 0, name).toBe(new RegExp(`^${module}: ${before}${name}\\b`, "m").test(released));
        if (release > 0) expect(builtins[namespace].has(name), name).toBe(false);
      }
    }
  }
});
