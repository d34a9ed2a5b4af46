import type { Application } from "./tree.ts";

/** An application is a term, unless it stands directly in a goal of one of the other kinds. */
export type Role = "term" | "call" | "update";

/** A copy of any part of the syntax tree in which each application is replaced, from the inside out. */
export function mapApplications<Tree>(tree: Tree, replace: (node: Application, role: Role) => Application): Tree {
  const rewrite = (node: unknown, role: Role): unknown => {
    if (typeof node !== "object" || node === null) return node;
    if (Array.isArray(node)) return node.map((item) => rewrite(item, "term"));
    const { kind } = node as { kind?: string };
    const inner = kind === "call" || kind === "update" ? kind : "term";
    const copy = Object.fromEntries(
      Object.entries(node).map(([field, part]) => [field, field === "span" ? part : rewrite(part, inner)]),
    );
    return kind === "application" ? replace(copy as unknown as Application, role) : copy;
  };
  return rewrite(tree, "term") as Tree;
}
