import { type FSWatcher, watch } from "node:fs";

/** An editor saves a file in several steps. */
const QUIET_MS = 50;

/**
 * Builds now, and again after each change, until a build throws. A build tells which folders it has looked into.
 * Folders are watched and not files, because an editor may replace a file, and a missing import may yet appear.
 */
export function buildOnChange(build: () => Iterable<string>, matters: (file: string) => boolean): Promise<never> {
  return new Promise((_, reject) => {
    const watchers = new Map<string, FSWatcher>();
    let timer: NodeJS.Timeout | undefined;
    const schedule = (): void => {
      clearTimeout(timer);
      timer = setTimeout(rebuild, QUIET_MS);
    };
    const add = (folder: string): void => {
      const watcher = watch(folder, (_event, file) => {
        if (file === null || matters(file)) schedule();
      });
      watchers.set(folder, watcher.on("error", schedule));
    };
    const rebuild = (): void => {
      try {
        for (const folder of build()) if (!watchers.has(folder)) add(folder);
      } catch (error) {
        reject(error);
      }
    };
    rebuild();
  });
}
