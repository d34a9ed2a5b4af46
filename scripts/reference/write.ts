// `npm run docs`. Node 20 does not run TypeScript, so that script passes this file through esbuild.
import fs from "node:fs";
import { REFERENCE_PAGES } from "./pages.ts";

for (const [file, text] of Object.entries(REFERENCE_PAGES)) fs.writeFileSync(file, text);
