/** The strongly connected components of a graph, each after all that it reaches. Tarjan's method, as a loop. */
export function componentsOf<Node>(nodes: Iterable<Node>, successorsOf: (node: Node) => readonly Node[]): Node[][] {
  const components: Node[][] = [];
  const unfinished: Node[] = [];
  /** A node's place in `unfinished`, and infinity once it has its component. */
  const places = new Map<Node, number>();
  const path: { node: Node; successors: readonly Node[]; next: number; lowest: number }[] = [];
  const enter = (node: Node): void => {
    places.set(node, unfinished.length);
    path.push({ node, successors: successorsOf(node), next: 0, lowest: unfinished.push(node) - 1 });
  };
  for (const root of nodes) {
    if (!places.has(root)) enter(root);
    for (let top = path.at(-1); top; top = path.at(-1)) {
      if (top.next < top.successors.length) {
        const successor = top.successors[top.next++];
        const place = places.get(successor);
        if (place === undefined) enter(successor);
        else top.lowest = Math.min(top.lowest, place);
        continue;
      }
      path.pop();
      if (top.lowest === places.get(top.node)) {
        components.push(unfinished.splice(top.lowest));
        for (const member of components[components.length - 1]) places.set(member, Number.POSITIVE_INFINITY);
      } else path[path.length - 1].lowest = Math.min(path[path.length - 1].lowest, top.lowest);
    }
  }
  return components;
}

/** The component of each node. */
export function membership<Node>(components: readonly Node[][]): Map<Node, readonly Node[]> {
  return new Map(components.flatMap((component) => component.map((node) => [node, component] as const)));
}
