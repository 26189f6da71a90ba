// A fill-reducing ordering: minimum degree on the quotient graph, with the approximate degrees of Amestoy, Davis and
// Duff (1996). An eliminated node becomes an "element", which stands for the clique of its remaining neighbours.

/** Nodes filed by degree, in doubly linked lists. */
class DegreeQueue {
  private readonly head: Int32Array;
  private readonly next: Int32Array;
  private readonly previous: Int32Array;
  private readonly degree: Int32Array;
  private least = 0;

  constructor(size: number) {
    this.head = new Int32Array(size + 1).fill(-1);
    this.next = new Int32Array(size);
    this.previous = new Int32Array(size);
    this.degree = new Int32Array(size);
  }

  insert(node: number, degree: number): void {
    const first = this.head[degree];
    this.next[node] = first;
    this.previous[node] = -1;
    if (first >= 0) this.previous[first] = node;
    this.head[degree] = node;
    this.degree[node] = degree;
    this.least = Math.min(this.least, degree);
  }

  remove(node: number): void {
    const before = this.previous[node];
    const after = this.next[node];
    if (before >= 0) this.next[before] = after;
    else this.head[this.degree[node]] = after;
    if (after >= 0) this.previous[after] = before;
  }

  takeLeast(): number {
    while (this.head[this.least] < 0) this.least++;
    const node = this.head[this.least];
    this.remove(node);
    return node;
  }
}

/** The order in which to eliminate the nodes of a graph, given each node's distinct neighbours. */
export function minimumDegreeOrder(adjacency: readonly (readonly number[])[]): Int32Array {
  const size = adjacency.length;
  const neighbours = adjacency.map((list) => [...list]);
  const elements = adjacency.map((): number[] => []);
  const members: (number[] | null)[] = adjacency.map(() => null);
  const inClique = new Int32Array(size).fill(-1);
  const counted = new Int32Array(size).fill(-1);
  const outside = new Int32Array(size);
  const queue = new DegreeQueue(size);
  for (let node = 0; node < size; node++) queue.insert(node, neighbours[node].length);

  const order = new Int32Array(size);
  for (let step = 0; step < size; step++) {
    const pivot = queue.takeLeast();
    order[step] = pivot;
    inClique[pivot] = step;
    const clique: number[] = [];
    for (const list of [neighbours[pivot], ...elements[pivot].map((element) => members[element] ?? [])]) {
      for (const node of list) {
        if (inClique[node] !== step) clique.push(node);
        inClique[node] = step;
      }
    }
    for (const element of elements[pivot]) members[element] = null;

    for (const node of clique) {
      for (const element of elements[node]) {
        if (counted[element] !== step) outside[element] = members[element]?.length ?? 0;
        counted[element] = step;
        outside[element]--;
      }
    }
    for (const node of clique) {
      let degree = clique.length - 1;
      const [own, adjacent] = [elements[node], neighbours[node]];
      let kept = 0;
      for (const element of own) {
        // An element with no member outside the new clique is absorbed by it.
        if (outside[element] <= 0) members[element] = null;
        else {
          own[kept++] = element;
          degree += outside[element];
        }
      }
      own.length = kept;
      own.push(pivot);
      kept = 0;
      for (const other of adjacent) if (inClique[other] !== step) adjacent[kept++] = other;
      adjacent.length = kept;
      queue.remove(node);
      queue.insert(node, Math.min(degree + kept, size - step - 2));
    }
    members[pivot] = clique;
  }
  return order;
}
