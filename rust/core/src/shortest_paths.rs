//! Dijkstra's algorithm.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

const UNREACHED: u64 = u64::MAX;

/// The cheapest paths from one source, in a graph whose nodes are numbered from 0.
///
/// The search goes only as far as it is asked to, and can be asked again while the graph stays the
/// same. Of two paths that cost the same, it keeps the one that it found first.
#[derive(Clone, Debug, Default)]
pub struct ShortestPaths {
    costs: Vec<u64>,
    /// The source is its own.
    predecessors: Vec<u32>,
    /// A cost in the high half, and a node in the low.
    frontier: BinaryHeap<Reverse<u128>>,
}

impl ShortestPaths {
    /// Starts a search from `source`, which must be one of the graph's `nodes`.
    pub fn start(&mut self, nodes: usize, source: usize) {
        self.costs.clear();
        self.costs.resize(nodes, UNREACHED);
        self.costs[source] = 0;
        self.predecessors.clear();
        self.predecessors.resize(nodes, source as u32);
        self.frontier.clear();
        self.frontier.push(Reverse(source as u128));
    }

    /// The cost of the cheapest path to `goal`, if there is a path.
    ///
    /// `extend` is given a node and the cost of its path. It returns each neighbour with the cost of
    /// the path on to there, which must be no less. A cost of `u64::MAX` means no link.
    pub fn cost_to<I: IntoIterator<Item = (usize, u64)>>(
        &mut self,
        goal: usize,
        extend: impl FnMut(usize, u64) -> I,
    ) -> Option<u64> {
        self.cost_to_with_last_step(goal, 0, extend)
    }

    /// The same, where no step into `goal` costs less than `last_step`. The search then ends sooner, with the
    /// same path.
    #[doc(hidden)]
    pub fn cost_to_with_last_step<I: IntoIterator<Item = (usize, u64)>>(
        &mut self,
        goal: usize,
        last_step: u64,
        mut extend: impl FnMut(usize, u64) -> I,
    ) -> Option<u64> {
        let Self { costs, predecessors, frontier } = self;
        costs.get(goal)?;
        while let Some(&Reverse(entry)) = frontier.peek() {
            let (cost, node) = ((entry >> 64) as u64, entry as u32);
            if cost.saturating_add(last_step) >= costs[goal] {
                break;
            }
            frontier.pop();
            if cost > costs[node as usize] {
                continue;
            }
            for (next, cost) in extend(node as usize, cost) {
                if cost < costs[next] {
                    (costs[next], predecessors[next]) = (cost, node);
                    frontier.push(Reverse(u128::from(cost) << 64 | next as u128));
                }
            }
        }
        Some(costs[goal]).filter(|&cost| cost != UNREACHED)
    }

    /// The path from a `goal` that [`cost_to`](Self::cost_to) has reached, back to the source.
    pub fn path_back(&self, goal: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(goal), |&node| {
            Some(self.predecessors[node] as usize).filter(|&before| before != node)
        })
    }
}
