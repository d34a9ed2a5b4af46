// Builds the two commands and the library into dist/: their bundles, V8's cache of each, and a small file that starts each command.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { build } from "esbuild";
import { cutIntoParts } from "./parts.mjs";

const manifest = JSON.parse(fs.readFileSync("package.json", "utf8"));

const WARM_UP = `module warm_up.
size := { small, large : nat }.
rel pick : list(T) x ?T.
pick(X._, X).
pick(_.Rest, X) <-- pick(Rest, X).
twice : nat --> size.
twice(N) = large(2 * N) <-- N > 0.
twice(_) = small.
rel main.
main <-- pick([0, 1], N) & if N = 0 then write_string("none") else write(twice(N)) fi & nl.
endmodule.
`;

/** Commander loads this at once, for a feature that is not used here, and it costs a tenth of the start-up. */
const lazyChildProcess = {
  name: "lazy-child-process",
  setup(bundler) {
    const namespace = "lazy";
    bundler.onResolve({ filter: /^node:child_process$/, namespace: "file" }, ({ path }) => ({ path, namespace }));
    bundler.onLoad({ filter: /./, namespace }, ({ path }) => ({
      contents: `module.exports = new Proxy({}, { get: (_, name) => require("${path}")[name] });`,
    }));
  },
};

/** The entries of the compiler are bundles of their own, so that `protos` reads them only when it has text to compile. */
const COMPILER_ENTRIES = ["compiler/compile.ts", "compiler/compile-query.ts"];
const COMMANDS = ["protos", "protosc"];
/** Likewise loaded only when they are used. */
const TOOL_ENTRIES = ["lsp/server.ts", "repl/console.ts"];

const bundleName = (entry) => `${path.parse(entry).name}.bundle.js`;

const separateCompiler = {
  name: "separate-compiler",
  setup(bundler) {
    bundler.onResolve({ filter: /\/(compiler|lsp|repl)\// }, ({ path: entry, kind }) =>
      kind !== "entry-point" && [...COMPILER_ENTRIES, ...TOOL_ENTRIES].some((known) => entry.endsWith(known))
        ? { path: bundleName(entry), external: true }
        : undefined,
    );
  },
};

/** The engine of regular expressions is a bundle of its own too, since few programs need it. */
const REGEX_ENGINE = "re2js";

const separateRegexEngine = {
  name: "separate-regex-engine",
  setup(bundler) {
    bundler.onResolve({ filter: new RegExp(`^${REGEX_ENGINE}$`) }, ({ kind }) =>
      kind === "entry-point" ? undefined : { path: bundleName(REGEX_ENGINE), external: true },
    );
  },
};

/** Generating the WebAssembly routines takes as long as translating a small program, and always gives the same. */
const precomputeRoutines = {
  name: "precompute-routines",
  setup(bundler) {
    bundler.onLoad({ filter: /native[\\/]routines[\\/]index\.ts$/ }, async ({ path: file }) => {
      const { outputFiles } = await build({
        entryPoints: [file],
        bundle: true,
        platform: "node",
        format: "esm",
        write: false,
      });
      const values = await import(`data:text/javascript,${encodeURIComponent(outputFiles[0].text)}`);
      const lines = Object.entries(values).map(([name, value]) => `export const ${name} = ${JSON.stringify(value)};`);
      return { contents: lines.join("\n") };
    });
  },
};

// Node starts a CommonJS file sooner than an ES module.
const common = { bundle: true, platform: "node", target: "node20", format: "cjs", logLevel: "warning" };

/** A result of another compiler is never taken for current. */
function compilerId() {
  const files = ["compiler", "vm/pam"].flatMap((top) =>
    fs.readdirSync(top, { recursive: true }).map((file) => path.join(top, file)),
  );
  const hash = createHash("sha256");
  for (const file of files.filter((file) => file.endsWith(".ts")).sort()) hash.update(fs.readFileSync(file));
  return hash.digest("hex");
}

const HEAD = "(function (require, module, LIBRARY_FOLDER, importModule) {";

function optionsFor(entry) {
  return {
    ...common,
    entryPoints: [entry],
    footer: { js: "})" },
    external: Object.keys({ ...manifest.dependencies, ...manifest.optionalDependencies }),
    supported: { "dynamic-import": false },
    define: { COMPILER_ID: JSON.stringify(compilerId()) },
    // The tools use the parts of the compiler too, and need them only once.
    plugins: [
      lazyChildProcess,
      separateRegexEngine,
      precomputeRoutines,
      ...(/^src\/(lsp|repl)\//.test(entry) ? [] : [separateCompiler]),
    ],
  };
}

const buildBundle = (entry) => writeBundle(bundleName(entry), optionsFor(entry));

/** Most runs need no database, no foreign body and no debugger, and many have no options. */
async function buildProtos() {
  const options = optionsFor("src/cli/protos.ts");
  const partOf = (file) => (file.endsWith("protos-options.ts") ? "options" : "extras");
  const bundles = await cutIntoParts("protos", options, partOf);
  await Promise.all(
    bundles.map(({ name, contents, plugin }) =>
      writeBundle(bundleName(name), {
        ...options,
        entryPoints: undefined,
        stdin: { contents, resolveDir: "." },
        plugins: [plugin, ...options.plugins],
      }),
    ),
  );
}

async function writeBundle(name, options) {
  const outfile = `dist/${name}`;
  await Promise.all([
    // Node prints the line that has thrown an uncaught error, so lines must be short.
    build({ ...options, outfile, banner: { js: HEAD }, minify: true, lineLimit: 120, legalComments: "linked" }),
    // What PROTOS_DEBUG loads instead.
    build({
      ...options,
      outfile: `dist/debug/${name.replace(/js$/, "cjs")}`,
      banner: { js: `module.exports = ${HEAD}` },
      sourcemap: true,
      sourcesContent: false,
    }),
  ]);
  // esbuild leaves other characters in regular expressions and comments.
  const escaped = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  fs.writeFileSync(outfile, fs.readFileSync(outfile, "utf8").replace(/[\u0080-\uffff]/g, escaped));
}

async function buildLauncher(name) {
  await build({
    ...common,
    stdin: { contents: `import { load } from "./launch.ts"; load("${bundleName(name)}");`, resolveDir: "src" },
    outfile: `dist/${name}.cjs`,
    banner: { js: "#!/usr/bin/env node" },
  });
  fs.chmodSync(`dist/${name}.cjs`, 0o755);
}

/** The ES module hands on what the CommonJS one exports, so that both have the same `ProtosError`. */
async function buildLibraryEntries() {
  const contents = 'module.exports = require("./launch.ts").load("index.bundle.js");';
  await build({ ...common, stdin: { contents, resolveDir: "src" }, outfile: "dist/index.cjs" });
  fs.writeFileSync(
    "dist/index.js",
    'import library from "./index.cjs";\nexport const { load, loadSource, loadFunctions, ProtosError } = library;\n',
  );
  for (const name of ["index.d.ts", "index.d.cts"]) fs.copyFileSync("src/api/public.d.ts", `dist/${name}`);
}

async function compileLibrary() {
  fs.cpSync("stdlib", "dist/stdlib", { recursive: true });
  fs.cpSync("vm/library/windows/page", "dist/stdlib/page", { recursive: true });
  const { outputFiles } = await build({ ...common, entryPoints: ["scripts/compile-library.ts"], write: false });
  execFileSync(process.execPath, ["--input-type=commonjs"], {
    input: outputFiles[0].text,
    stdio: ["pipe", "inherit", "inherit"],
  });
}

function warmUp() {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), "protos-build-"));
  const run = (name, ...args) =>
    execFileSync(process.execPath, [path.resolve(`dist/${name}.cjs`), ...args], {
      cwd: folder,
      env: { ...process.env, PROTOS_BUILD_CACHE: "1", PROTOS_DEBUG: "" },
      stdio: "pipe",
    });
  try {
    fs.writeFileSync(path.join(folder, "warm_up.ptl"), WARM_UP);
    run("protosc", "warm_up.ptl", "-o", ".");
    // This makes a cache for the extras. What the tracer has used would only swell that of the core.
    run("protos", "warm_up.pam", "--trace");
    fs.rmSync("dist/protos.bundle.js.cache");
    run("protos", "warm_up.pam");
    run("protos", "warm_up.pam", "-q", "pick([1, 2], N) & S = twice(N)");
  } finally {
    fs.rmSync(folder, { recursive: true });
  }
}

fs.rmSync("dist", { recursive: true, force: true });
await Promise.all([
  buildProtos(),
  ...[
    "src/cli/protosc.ts",
    "src/api/index.ts",
    "src/repl/top-level.ts",
    ...TOOL_ENTRIES.map((entry) => `src/${entry}`),
    ...COMPILER_ENTRIES,
    REGEX_ENGINE,
  ].map(buildBundle),
]);
await Promise.all([...[...COMMANDS, "top-level"].map(buildLauncher), buildLibraryEntries(), compileLibrary()]);
warmUp();
