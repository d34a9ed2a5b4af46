// Cuts a command into a core, which every run loads, and parts that are bundles of their own.
//
// The core is all that the entry reaches by static imports. A part starts at some dynamic imports. It takes the modules
// of the core from the core's bundle, so each class and each variable exists once. esbuild's own code splitting cannot
// serve, because it makes only ES modules, which have no code cache.
import path from "node:path";
import { build } from "esbuild";

const relative = (file) => path.relative(".", file).replaceAll(path.sep, "/");
const quoted = JSON.stringify;

function reachedFrom(roots, inputs, follows) {
  const reached = new Set(roots);
  for (const file of reached)
    for (const edge of inputs[file].imports) if (!edge.external && follows(edge)) reached.add(edge.path);
  return reached;
}

async function exportsOf(files) {
  const { metafile } = await build({
    entryPoints: files,
    format: "esm",
    outdir: "dist",
    logLevel: "error",
    write: false,
    metafile: true,
  });
  return new Map(Object.values(metafile.outputs).map(({ entryPoint, exports }) => [entryPoint, exports]));
}

/**
 * `options` are those for bundling the whole command. `partOf` names the part for a file that is imported dynamically.
 * Gives each bundle as its name, the text of its entry, and the plugin that leaves out what the others hold.
 */
export async function cutIntoParts(name, options, partOf) {
  const [entry] = options.entryPoints;
  const { inputs } = (await build({ ...options, write: false, metafile: true })).metafile;
  const core = reachedFrom([entry], inputs, ({ kind }) => kind !== "dynamic-import");
  const edges = Object.values(inputs).flatMap(({ imports }) => imports.filter(({ external }) => !external));
  const starts = new Set(
    edges.flatMap((edge) => (edge.kind === "dynamic-import" && !core.has(edge.path) ? edge.path : [])),
  );
  const startsOf = (part) => [...starts].filter((file) => partOf(file) === part);
  const parts = [...new Set([...starts].map(partOf))];

  const [owners, shared] = [new Map(), new Set()];
  for (const part of parts) {
    const isOwn = ({ path: file }) => !core.has(file) && (!starts.has(file) || partOf(file) === part);
    for (const file of reachedFrom(startsOf(part), inputs, isOwn)) {
      if (owners.has(file) && file.endsWith(".ts"))
        throw new Error(`${file} is in the parts ${owners.get(file)} and ${part}`);
      owners.set(file, part);
      for (const edge of inputs[file].imports)
        if (core.has(edge.path) && edge.path.endsWith(".ts")) shared.add(edge.path);
    }
  }
  const exported = await exportsOf([...shared, ...starts]);

  /** Each bundle exports, for each file that it offers to the others, a function that gives the exports of that file. */
  const takenFrom = (bundle, file) => ({
    contents: `export const { ${exported.get(file)} } = require("${bundle}.bundle.js")[${quoted(file)}]();`,
  });
  const bundleOf = (part) => `${name}-${part}`;
  const pluginFor = (part) => ({
    name: "parts",
    setup(bundler) {
      bundler.onResolve({ filter: /\.bundle\.js$/ }, ({ path: file }) => ({ path: file, external: true }));
      bundler.onLoad({ filter: /\.ts$/ }, ({ path: absolute }) => {
        const file = relative(absolute);
        if (part && shared.has(file)) return takenFrom(name, file);
        if (starts.has(file) && partOf(file) !== part) return takenFrom(bundleOf(partOf(file)), file);
      });
    },
  });

  const offered = [...exported]
    .filter(([file]) => shared.has(file))
    .map(([file, names], index) => ({
      line: `import { ${names.map((each) => `${each} as ${each}$${index}`)} } from "./${file}";`,
      field: `${quoted(file)}: () => ({ ${names.map((each) => `${each}: ${each}$${index}`)} })`,
    }));
  const coreEntry = [
    `import "./${entry}";`,
    ...offered.map(({ line }) => line),
    `module.exports = { ${offered.map(({ field }) => field)} };`,
  ];
  const partEntry = (part) =>
    `module.exports = { ${startsOf(part).map((file) => `${quoted(file)}: () => require("./${file}")`)} };`;
  return [
    { name, contents: coreEntry.join("\n"), plugin: pluginFor(undefined) },
    ...parts.map((part) => ({ name: bundleOf(part), contents: partEntry(part), plugin: pluginFor(part) })),
  ];
}
