// Builds the two commands into dist/: for each a bundle, V8's cache of it, and the small file that starts both.
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { build } from "esbuild";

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

// Node starts a CommonJS file sooner than an ES module.
const common = { bundle: true, platform: "node", target: "node20", format: "cjs", logLevel: "warning" };

async function buildCommand(name) {
  await build({
    ...common,
    entryPoints: [`src/cli/${name}.ts`],
    outfile: `dist/${name}.bundle.js`,
    banner: { js: "(function (require) {" },
    footer: { js: "})" },
    external: ["better-sqlite3"],
    supported: { "dynamic-import": false },
    minifyWhitespace: true,
    legalComments: "linked",
    plugins: [lazyChildProcess],
  });
  await build({
    ...common,
    stdin: {
      contents: `import { launch } from "./launch.ts"; launch(__dirname + "/${name}.bundle.js");`,
      resolveDir: "src/cli",
    },
    outfile: `dist/${name}.cjs`,
    banner: { js: "#!/usr/bin/env node" },
  });
}

function warmUp() {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), "protos-build-"));
  const run = (name, ...args) =>
    execFileSync(process.execPath, [path.resolve(`dist/${name}.cjs`), ...args], {
      cwd: folder,
      env: { ...process.env, PROTOS_BUILD_CACHE: "1" },
    });
  try {
    fs.writeFileSync(path.join(folder, "warm_up.ptl"), WARM_UP);
    run("protosc", "warm_up.ptl", "-o", ".");
    run("protos", "warm_up.pam");
    run("protos", "warm_up.pam", "-q", "pick([1, 2], N) & S = twice(N)");
  } finally {
    fs.rmSync(folder, { recursive: true });
  }
}

fs.rmSync("dist", { recursive: true, force: true });
await Promise.all(["protos", "protosc"].map(buildCommand));
warmUp();
