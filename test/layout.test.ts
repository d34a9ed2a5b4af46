/** Imports run one way. */
import fs from "node:fs";
import path from "node:path";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";

const ROOT = fileURLToPath(new URL("..", import.meta.url));
const STAGES = ["diagnostics", "syntax", "modules", "check", "ir", "emit"];

function mayImport(from: string, to: string): boolean {
  const stageOf = (file) => (STAGES.includes(file.split("/")[1]) ? STAGES.indexOf(file.split("/")[1]) : STAGES.length);
  if (from.startsWith("vm/")) return to.startsWith(from.startsWith("vm/pam/") ? "vm/pam/" : "vm/");
  if (to.startsWith("compiler/")) return stageOf(to) <= stageOf(from);
  return to.startsWith("vm/pam/");
}

test.each(["compiler", "vm"])("%s imports only what lies before it", (folder) => {
  const files = fs.readdirSync(path.join(ROOT, folder), { recursive: true }).filter((file) => file.endsWith(".ts"));
  const imports = files.flatMap((file) => {
    const from = path.posix.join(folder, ...file.split(path.sep));
    const found = fs.readFileSync(path.join(ROOT, from), "utf8").matchAll(/(?:from |import\()"(\.[^"]*)"/g);
    return Array.from(found, ([, target]) => [from, path.posix.join(from, "..", target)]);
  });
  expect(imports.length).toBeGreaterThan(files.length);
  expect(imports.filter(([from, to]) => !mayImport(from, to))).toEqual([]);
});
