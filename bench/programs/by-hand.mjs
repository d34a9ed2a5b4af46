// Three of the programs in plain JavaScript, with linked lists: `node by-hand.mjs NAME ROUNDS`.
const tak = (x, y, z) => (x <= y ? z : tak(tak(x - 1, y, z), tak(y - 1, z, x), tak(z - 1, x, y)));
const fib = (n) => (n < 2 ? n : fib(n - 1) + fib(n - 2));

/** Gives the list that `fill` makes by appending to a cell. */
function built(fill) {
  const start = { head: 0, tail: null };
  fill(start);
  return start.tail;
}

function append(last, head) {
  last.tail = { head, tail: null };
  return last.tail;
}

const alternate = (list) =>
  built((start) => {
    for (let last = start, rest = list; rest; rest = rest.tail?.tail) last = append(last, rest.head);
  });

const merge = (first, second) =>
  built((start) => {
    let [last, left, right] = [start, first, second];
    while (left && right) {
      const takesLeft = left.head <= right.head;
      last = append(last, takesLeft ? left.head : right.head);
      if (takesLeft) left = left.tail;
      else right = right.tail;
    }
    last.tail = left ?? right;
  });

const sort = (list) => (list?.tail ? merge(sort(alternate(list)), sort(alternate(list.tail))) : list);

const NUMBERS = built((start) => {
  for (let last = start, seed = 1, count = 0; count < 10000; count++, seed = (seed * 75) % 65537)
    last = append(last, seed);
});

function checksum(list) {
  let sum = 0;
  for (let rest = list; rest; rest = rest.tail) sum = (sum * 31 + rest.head) % 1000003;
  return sum;
}

const [name, rounds] = process.argv.slice(2);
const round = { tak: () => tak(18, 12, 6), fib: () => fib(25), msort: () => sort(NUMBERS) }[name];
let result = round();
for (let count = 1; count < Number(rounds); count++) result = round();
console.log(name === "msort" ? checksum(result) : result);
