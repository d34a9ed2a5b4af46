/** The compiler and the machine in this process, for tests that would start the commands too often. */
import fs from "node:fs";
import { compile } from "../../compiler/compile.ts";
import { compileQuery } from "../../compiler/compile-query.ts";
import { Source } from "../../compiler/diagnostics/source.ts";
import { Answers } from "../../src/answers.ts";
import { RuntimeError } from "../../vm/machine/errors.ts";
import { Clock } from "../../vm/machine/run/clock.ts";
import { readPam, writePam } from "../../vm/pam/format/file.ts";
import { Runtime } from "../../vm/runtime.ts";

export type Files = Record<string, string>;

export const ENGINES = ["native", "interpreter"] as const;

const STDLIB = new URL("../../stdlib/", import.meta.url);
const libraryModules = new Map();

/** As if it had been read from its `.pam` file. */
export const throughFile = (pam) => readPam(writePam(pam));

function compileLibraryModule(name: string) {
  const [interfaceSource, bodySource] = [`${name}.pti`, `${name}.ptl`].map((file) => {
    const url = new URL(file, STDLIB);
    return fs.existsSync(url) ? new Source(`stdlib/${file}`, fs.readFileSync(url, "utf8")) : undefined;
  });
  if (!bodySource) return undefined;
  const root = { name, folder: "stdlib", interfaceSource, bodySource };
  const { modules, diagnostics } = compile([root], () => undefined, { isLibrary: true });
  requireNoError(diagnostics, name);
  return throughFile(modules[0].pam);
}

/** Compiled on first use, so that no build is needed. */
export function fromLibrary(name: string) {
  if (!libraryModules.has(name)) libraryModules.set(name, compileLibraryModule(name));
  const compiled = libraryModules.get(name);
  return compiled && { name, folder: ".", compiled, libraryCode: compiled };
}

/** Compiles every module of a folder that exists only in memory. */
export function compileFiles(files: Files, options = {}) {
  const source = (file) => (file in files ? new Source(file, files[file]) : undefined);
  const names = new Set(Object.keys(files).map((file) => file.replace(/\.\w+$/, "")));
  const modules = new Map(
    [...names].map((name) => [
      name,
      { name, folder: ".", interfaceSource: source(`${name}.pti`), bodySource: source(`${name}.ptl`) },
    ]),
  );
  const find = (name) => modules.get(name) ?? fromLibrary(name);
  return compile([...modules.values()], find, options);
}

/** With the modules of the library that they import. */
export function linkable({ modules, loaded }) {
  return [...modules.map(({ pam }) => pam), ...[...loaded.values()].flatMap(({ files }) => files.compiled ?? [])];
}

/** The body starts on line 1, beside the header. */
export const moduleOf = (body: string): Files => ({ "m.ptl": `module m. ${body}\nendmodule.\n` });

/** Each diagnostic as `line code`. */
export function findings(files: Files): string[] {
  return compileFiles(files).diagnostics.map(({ code, span }) => `${span.source.lineAt(span.start)} ${code}`);
}

function requireNoError(diagnostics, text: string): void {
  const error = diagnostics.find(({ severity }) => severity === "error");
  if (error) throw new Error(`${error.message}, on line ${error.span.source.lineAt(error.span.start)} of\n${text}`);
}

/** Links the files, and asks questions of the module `m`. A run-time error is a last answer `error: kind`. */
export function load(files: Files, engine, options = {}) {
  const compilation = compileFiles(files);
  requireNoError(compilation.diagnostics, Object.values(files).join("\n"));
  const linked = linkable(compilation);
  const runtime = new Runtime(linked, { engine, megabytes: 64, ...options });
  const ask = async (text: string, show = (answers) => answers.bindings().join(", "), limit = 100_000) => {
    await runtime.databases.prepare();
    const compiled = compileQuery(
      text,
      "m",
      linked.map((module) => module.interface),
    );
    requireNoError(compiled.diagnostics, text);
    const query = runtime.link(compiled.query, { module: "m", args: [] });
    const run = runtime.ask(query, { clock: new Clock(), output: { write() {}, warn: options.warn } });
    const answers = new Answers(runtime.machine, query, run.args);
    const found = [];
    try {
      while (found.length < limit && (await run.next())) found.push(show(answers));
    } catch (error) {
      if (!(error instanceof RuntimeError)) throw error;
      found.push(`error: ${error.kind}`);
    }
    return found;
  };
  return { runtime, ask, askJson: (text: string) => ask(text, (answers) => answers.values()) };
}

/** Seeded, so that a run can be repeated. FUZZ_RUNS and FUZZ_SEED make a longer or another one. */
export function propertySettings(runs: number) {
  return {
    numRuns: Number(process.env.FUZZ_RUNS ?? runs),
    seed: Number(process.env.FUZZ_SEED ?? 1994),
    endOnFailure: true,
  };
}
