import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { eliminationTree, stepsOf } from "../../src/numerics/cholesky/tree.js";
import { graphOf } from "../../src/numerics/ordering/graph.js";
import { greedyOrder } from "../../src/numerics/ordering/greedy.js";
import { SEPARATOR, separate } from "../../src/numerics/ordering/separator.js";
import { fillReducingOrder } from "../../src/numerics/ordering.js";

const range = (size) => Array.from({ length: size }, (_, index) => index);
const sorted = (nodes) => [...nodes].sort((one, other) => one - other);

function adjacencyOf(size, pairs) {
  const sets = range(size).map(() => new Set());
  for (const [one, other] of pairs) {
    if (one === other) continue;
    sets[one].add(other);
    sets[other].add(one);
  }
  return sets.map((set) => [...set]);
}

/** A lattice in which each point touches all those within one step on every axis. */
function lattice(...sides) {
  return sides
    .reduce(
      (inner, side) =>
        range(side).flatMap((layer) =>
          inner.map((list) =>
            [layer - 1, layer, layer + 1]
              .filter((near) => near >= 0 && near < side)
              .flatMap((near) => list.map((node) => near * inner.length + node)),
          ),
        ),
      [[0]],
    )
    .map((list, node) => list.filter((other) => other !== node));
}

function treeOf(adjacency, order) {
  const first = Int32Array.from(adjacency.flatMap((list, node) => list.map(() => node)));
  return eliminationTree(stepsOf(Int32Array.from(order)), first, Int32Array.from(adjacency.flat()));
}

const graphs = fc
  .integer({ min: 1, max: 200 })
  .chain((size) =>
    fc
      .array(fc.tuple(fc.nat(size - 1), fc.nat(size - 1)), { maxLength: 5 * size, size: "max" })
      .map((pairs) => adjacencyOf(size, pairs)),
  );

test("every node of any graph is ordered once", () => {
  assert.is(fillReducingOrder([]).length, 0);
  fc.assert(
    fc.property(graphs, (adjacency) => assert.equal(sorted(fillReducingOrder(adjacency)), range(adjacency.length))),
  );
});

test("held nodes, and only those, are left out", () => {
  fc.assert(
    fc.property(graphs, fc.integer({ min: 1, max: 6 }), (adjacency, every) => {
      const held = Uint8Array.from(adjacency, (_, node) => Number(node % every === 0));
      assert.equal(
        sorted(greedyOrder(graphOf(adjacency), held)),
        range(held.length).filter((node) => !held[node]),
      );
    }),
  );
});

test("a tree is eliminated without fill", () => {
  fc.assert(
    fc.property(fc.array(fc.nat(), { maxLength: 100, size: "max" }), (picks) => {
      const adjacency = adjacencyOf(
        picks.length + 1,
        picks.map((pick, node) => [node + 1, pick % (node + 1)]),
      );
      assert.is(treeOf(adjacency, fillReducingOrder(adjacency)).fill, picks.length);
    }),
  );
});

test("a square lattice fills less than George's bound for nested dissection, and half as much as a band", () => {
  const adjacency = lattice(80, 80);
  const { fill } = treeOf(adjacency, fillReducingOrder(adjacency));
  assert.ok(fill < (31 / 4) * 80 ** 2 * Math.log2(80));
  assert.ok(fill < treeOf(adjacency, range(80 ** 2)).fill / 2);
});

test("no edge crosses a separator, even among islands and cliques", () => {
  const clique = range(90).map((node) => range(90).filter((other) => other !== node));
  const holds = (adjacency, seed) => {
    const sides = separate(graphOf(adjacency), (limit) => seed++ % limit);
    assert.ok(adjacency.every((list, node) => list.every((other) => sides[node] + sides[other] !== 1)));
    assert.ok(sides.filter((side) => side !== SEPARATOR).length > 0);
  };
  fc.assert(
    fc.property(
      graphs.filter(({ length }) => length > 1),
      fc.nat(),
      holds,
    ),
    { examples: [[clique, 0]] },
  );
});

test("a cube is dissected, the same way each time, for less work than greedy elimination leaves", () => {
  const adjacency = lattice(18, 18, 18);
  const order = fillReducingOrder(adjacency);
  assert.equal(sorted(order), range(adjacency.length));
  assert.equal(fillReducingOrder(adjacency), order);
  const greedy = greedyOrder(graphOf(adjacency), new Uint8Array(adjacency.length));
  assert.ok(treeOf(adjacency, order).work < treeOf(adjacency, greedy).work);
});

test.run();
