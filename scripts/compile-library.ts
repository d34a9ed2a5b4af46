// Compiles stdlib/ into dist/stdlib/. The build passes this file through esbuild.
import { compile } from "../compiler/compile.ts";
import { renderHuman } from "../compiler/diagnostics/render.ts";
import { writePamFile } from "../src/pam-files.ts";
import { SourceFiles } from "../src/source-files.ts";

// No module of the library imports another, so a program may have its own module of any of these names.
const { diagnostics, modules } = compile(new SourceFiles([]).roots(["stdlib"]), () => undefined, { isLibrary: true });
if (diagnostics.length > 0)
  throw new Error(`the standard library does not compile cleanly:\n${renderHuman(diagnostics, false)}`);
for (const { pam } of modules) writePamFile("dist/stdlib", pam);
