/**
 * Compiles each module of test/programs that asks questions, and asks them of its `.pam` file on both engines.
 * Questions and answers are comments:
 *
 *     %? goal              a query; with %?? the order of the answers is free
 *     %with --limit 2      options for the next query
 *     %sql d: statement    runs on the database `d`, which is bound in all later queries
 *     %  text              a line of the answer, or a row
 *     %! 3 text            the exit status, and a part of the message
 */
import fs from "node:fs";
import path from "node:path";
import { fileURLToPath } from "node:url";
import { describe, expect, test } from "vitest";
import { ENGINES } from "./support/compiling.ts";
import { project } from "./support/project.ts";

const FOLDER = fileURLToPath(new URL("programs", import.meta.url));
const STEP = /^%(\?\??|with|sql) (.*)\n((?:%(?: {2}|! ).*\n)*)/gm;

const PROGRAMS = fs
  .readdirSync(FOLDER, { recursive: true })
  .filter((file) => file.endsWith(".ptl") && fs.readFileSync(path.join(FOLDER, file), "utf8").includes("\n%?"));

// The third round collects garbage at nearly every call, and leaves out the questions that are about limits.
describe.each([...ENGINES.map((engine) => [engine, ""]), ["native", "stress"]])(
  "on the %s engine %s",
  (engine, stress) => {
    test.each(PROGRAMS)("%s", (file) => {
      const { protosc, protos, sql } = project({}, { PROTOS_STRESS: stress });
      const source = path.join(FOLDER, file);
      expect(protosc(source, "-o", ".")).toEqual({ status: 0, stdout: "", stderr: "" });
      const databases = new Set();
      let options = [];
      for (const [, kind, text, outcome] of fs.readFileSync(source, "utf8").matchAll(STEP)) {
        const lines = Array.from(outcome.matchAll(/^% {2}(.*)$/gm), ([, line]) => line);
        if (kind === "with") options = text.split(" ");
        else if (kind === "sql") {
          const [, name, statement] = /^(\w+): (.*)$/.exec(text);
          databases.add(name);
          expect
            .soft(
              sql(`${name}.db`, statement).map((row) => row.map(String).join("|")),
              text,
            )
            .toEqual(lines);
        } else if (stress && /--max-memory|--timeout/.test(options.join())) options = [];
        else {
          const bindings = [...databases].flatMap((name) => ["--db", `${name}=${name}.db`]);
          const run = protos(`${path.parse(file).name}.pam`, "--engine", engine, ...bindings, ...options, "-q", text);
          const [, status = lines.at(-1) === "no" ? 1 : 0, message] = /^%! (\d) (.*)$/m.exec(outcome) ?? [];
          const inOrder = (all) => (kind === "??" ? all.toSorted() : all);
          expect.soft({ ...run, stdout: inOrder(run.stdout.split("\n").slice(0, -1)) }, text).toEqual({
            status: Number(status),
            stdout: inOrder(lines),
            stderr: message ? expect.stringContaining(message) : "",
          });
          options = [];
        }
      }
    });
  },
);
