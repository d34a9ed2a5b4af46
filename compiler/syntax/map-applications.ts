import type { Application } from "./tree.ts";

/** A copy of any part of the syntax tree in which each application is replaced, from the inside out. */
export function mapApplications<Tree>(tree: Tree, replace: (node: Application, isGoal: boolean) => Application): Tree {
  const rewrite = (node: unknown, key: string): unknown => {
    if (typeof node !== "object" || node === null || key === "span") return node;
    if (Array.isArray(node)) return node.map((item) => rewrite(item, ""));
    const copy = Object.fromEntries(Object.entries(node).map(([field, part]) => [field, rewrite(part, field)]));
    return copy.kind === "application" ? replace(copy as unknown as Application, key === "call") : copy;
  };
  return rewrite(tree, "") as Tree;
}
