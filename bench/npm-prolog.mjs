// Runs a goal on a Prolog from npm: `node npm-prolog.mjs PACKAGE MODULES FILE GOAL`.
import fs from "node:fs";
import { createRequire } from "node:module";
import { pathToFileURL } from "node:url";

const [name, modules, file, goal] = process.argv.slice(2);
const text = fs.readFileSync(file, "utf8");

if (name === "swipl-wasm") {
  const swipl = await createRequire(`${modules}/`)("swipl-wasm")({ arguments: ["-q", "-O"] });
  swipl.FS.writeFile("/program.pl", text);
  swipl.prolog.query(`consult('/program.pl'), ${goal}`).once();
} else {
  const manifest = JSON.parse(fs.readFileSync(`${modules}/trealla/package.json`, "utf8"));
  const { load, Prolog } = await import(pathToFileURL(`${modules}/trealla/${manifest.module ?? manifest.main}`));
  await load();
  const prolog = new Prolog();
  await prolog.consultText(text);
  process.stdout.write((await prolog.queryOnce(`${goal}.`)).stdout ?? "");
}
