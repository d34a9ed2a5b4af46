// Bundles the two commands into dist/. Unbundled, Chevrotain alone takes longer to import than a small program to run.
import fs from "node:fs";
import { build } from "esbuild";

fs.rmSync("dist", { recursive: true, force: true });
await build({
  entryPoints: ["src/cli/protos.ts", "src/cli/protosc.ts"],
  outdir: "dist",
  outExtension: { ".js": ".cjs" },
  bundle: true,
  platform: "node",
  target: "node20",
  // Node starts a CommonJS file sooner than an ES module.
  format: "cjs",
  external: ["better-sqlite3"],
  logLevel: "warning",
});
