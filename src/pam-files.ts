import fs from "node:fs";
import path from "node:path";
import { PamFileError, readPam, writePam } from "../vm/pam/file.ts";
import type { PamModule } from "../vm/pam/module.ts";
import { attempt, UsageError } from "./user-error.ts";

export function readPamFile(file: string): PamModule {
  const bytes = attempt(`read ${file}`, () => fs.readFileSync(file));
  try {
    return readPam(bytes);
  } catch (error) {
    throw error instanceof PamFileError ? new UsageError(`${file} ${error.message}`) : error;
  }
}

/** The compiled module of that name in the folder, if there is one. */
export function findPamFile(folder: string, name: string): PamModule | undefined {
  const file = path.join(folder, `${name}.pam`);
  if (!fs.existsSync(file)) return undefined;
  const module = readPamFile(file);
  if (module.interface.name !== name)
    throw new UsageError(`${file} holds the module ${module.interface.name}, not ${name}`);
  return module;
}

/** A file that would not change is left alone. Any other is replaced in one step, so no reader sees half of it. */
export function writePamFile(folder: string, module: PamModule): void {
  const file = path.join(folder, `${module.interface.name}.pam`);
  const bytes = writePam(module);
  attempt(`write ${file}`, () => {
    if (fs.existsSync(file) && fs.readFileSync(file).equals(bytes)) return;
    fs.mkdirSync(folder, { recursive: true });
    const draft = `${file}.${process.pid}.tmp`;
    try {
      fs.writeFileSync(draft, bytes);
      fs.renameSync(draft, file);
    } finally {
      fs.rmSync(draft, { force: true });
    }
  });
}
