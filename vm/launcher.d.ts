// What `src/launch.ts` passes to each bundle.

/** The folder of the standard library. */
declare const LIBRARY_FOLDER: string;

/** A bundle has no `import` of its own. */
declare function importModule(specifier: string): Promise<Record<string, unknown>>;
