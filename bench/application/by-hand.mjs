// Two algorithms as one would write them without rules: `node by-hand.mjs FILE [TASK]`. Both start at node 0.
import Database from "better-sqlite3";

const [file, task] = process.argv.slice(2);
const database = new Database(file, { readonly: true });

/** Adjacency lists in typed arrays: a node's edges are `first[node]`, `next[that]` and so on, until -1. */
function readGraph(table, columns) {
  const edges = database.prepare(`SELECT count(*) FROM ${table}`).pluck().get();
  const [source, target, weight, next] = Array.from({ length: 4 }, () => new Int32Array(edges));
  let edge = 0;
  let nodes = 0;
  // This takes half the time of `all`, which keeps an array for each row.
  for (const row of database.prepare(`SELECT ${columns} FROM ${table}`).raw().iterate()) {
    source[edge] = row[0];
    target[edge] = row[1];
    weight[edge++] = row[2];
    nodes = Math.max(nodes, row[0] + 1, row[1] + 1);
  }
  const first = new Int32Array(nodes).fill(-1);
  source.forEach((node, edge) => {
    next[edge] = first[node];
    first[node] = edge;
  });
  return { nodes, first, next, target, weight };
}

/** A binary heap of nodes, with the least key on top. */
class Heap {
  keys = [];
  nodes = [];

  push(key, node) {
    let at = this.keys.length;
    for (let parent = (at - 1) >> 1; at > 0 && this.keys[parent] > key; parent = (at - 1) >> 1) {
      this.#put(at, this.keys[parent], this.nodes[parent]);
      at = parent;
    }
    this.#put(at, key, node);
  }

  removeTop() {
    const key = this.keys.pop();
    const node = this.nodes.pop();
    const size = this.keys.length;
    let at = 0;
    for (let child = 1; child < size; child = 2 * at + 1) {
      if (child + 1 < size && this.keys[child + 1] < this.keys[child]) child++;
      if (this.keys[child] >= key) break;
      this.#put(at, this.keys[child], this.nodes[child]);
      at = child;
    }
    if (size > 0) this.#put(at, key, node);
  }

  #put(at, key, node) {
    this.keys[at] = key;
    this.nodes[at] = node;
  }
}

/** Dijkstra's algorithm. Gives the sum of all distances. */
function distances() {
  const { nodes, first, next, target, weight } = readGraph("roads", "origin, destination, metres");
  const distance = new Float64Array(nodes).fill(Infinity);
  const heap = new Heap();
  let sum = 0;
  distance[0] = 0;
  heap.push(0, 0);
  while (heap.keys.length > 0) {
    const reached = heap.keys[0];
    const node = heap.nodes[0];
    heap.removeTop();
    if (reached > distance[node]) continue;
    sum += reached;
    for (let edge = first[node]; edge >= 0; edge = next[edge]) {
      const through = reached + weight[edge];
      if (through >= distance[target[edge]]) continue;
      distance[target[edge]] = through;
      heap.push(through, target[edge]);
    }
  }
  return sum;
}

/** Passes the quantities down in Kahn's topological order. Gives the sum of their last three digits. */
function materials() {
  const { nodes, first, next, target, weight } = readGraph("components", "assembly, part, quantity");
  const waiting = new Int32Array(nodes);
  for (const part of target) waiting[part]++;
  const quantity = new BigInt64Array(nodes);
  quantity[0] = 1n;
  const ready = [...waiting.keys()].filter((node) => waiting[node] === 0);
  for (const assembly of ready) {
    for (let edge = first[assembly]; edge >= 0; edge = next[edge]) {
      quantity[target[edge]] += quantity[assembly] * BigInt(weight[edge]);
      if (--waiting[target[edge]] === 0) ready.push(target[edge]);
    }
  }
  return quantity.subarray(1).reduce((sum, each) => sum + (each % 1000n), 0n);
}

if (task) console.log(String({ distances, materials }[task]()));
