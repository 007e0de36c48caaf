//! An undirected graph with its nodes numbered, and the walks that the path search makes on it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use manet_core::Address;
use rustc_hash::FxHashMap;

/// A node's number in one graph.
pub(super) type Vertex = usize;

/// The distance of what cannot be reached.
pub(super) const FAR: u8 = u8::MAX;

#[derive(Debug, Default)]
pub(super) struct Graph {
    addresses: Vec<Address>,
    vertices: FxHashMap<Address, Vertex>,
    /// Each vertex's neighbours, in order.
    adjacent: Vec<Vec<Vertex>>,
}

impl Graph {
    /// A link may be given twice, either way round.
    pub(super) fn new(links: &[(Address, Address)]) -> Self {
        let mut graph = Self::default();
        for &(a, b) in links {
            let (a, b) = (graph.add(a), graph.add(b));
            graph.adjacent[a].push(b);
            graph.adjacent[b].push(a);
        }
        for neighbours in &mut graph.adjacent {
            neighbours.sort_unstable();
            neighbours.dedup();
        }
        graph
    }

    fn add(&mut self, address: Address) -> Vertex {
        *self.vertices.entry(address).or_insert_with(|| {
            self.addresses.push(address);
            self.adjacent.push(Vec::with_capacity(16));
            self.addresses.len() - 1
        })
    }

    pub(super) fn len(&self) -> usize {
        self.addresses.len()
    }

    pub(super) fn vertex(&self, address: Address) -> Option<Vertex> {
        self.vertices.get(&address).copied()
    }

    pub(super) fn address(&self, vertex: Vertex) -> Address {
        self.addresses[vertex]
    }

    pub(super) fn are_linked(&self, a: Vertex, b: Vertex) -> bool {
        self.adjacent[a].binary_search(&b).is_ok()
    }

    /// Each vertex's hops from the nearest of `starts`, or `limit` if that is less.
    pub(super) fn hops_from(&self, starts: &[Vertex], limit: u8) -> Vec<u8> {
        let mut hops = vec![limit; self.len()];
        starts.iter().for_each(|&start| hops[start] = 0);
        let mut queue = Vec::with_capacity(self.len());
        queue.extend(starts);
        let mut done = 0;
        while let Some(&vertex) =
            queue.get(done).filter(|&&vertex: &&Vertex| hops[vertex] + 1 < limit)
        {
            done += 1;
            for &next in &self.adjacent[vertex] {
                if hops[next] == limit {
                    hops[next] = hops[vertex] + 1;
                    queue.push(next);
                }
            }
        }
        hops
    }

    /// A shortest path from `from` to where `hops` were counted from. Of equal steps it takes the
    /// one with the greatest `merit`.
    pub(super) fn descend<'a>(
        &'a self,
        from: Vertex,
        hops: &'a [u8],
        merit: &'a [u8],
    ) -> impl Iterator<Item = Vertex> + 'a {
        std::iter::successors(Some(from), |&here| {
            let nearer = self.adjacent[here].iter().filter(|&&next| hops[next] < hops[here]);
            nearer.copied().max_by_key(|&next| merit[next])
        })
    }

    /// The path whose vertices have the least sum of `cost`, by Dijkstra's algorithm.
    pub(super) fn cheapest_path(
        &self,
        from: Vertex,
        to: Vertex,
        cost: impl Fn(Vertex) -> u32,
    ) -> Option<Vec<Vertex>> {
        // The cost is a vertex's own, so the first way to reach it is the cheapest.
        let mut toward = vec![None; self.len()];
        let mut queue = BinaryHeap::from([Reverse((0, to))]);
        while toward[from].is_none() {
            let Reverse((sum, vertex)) = queue.pop()?;
            for &next in &self.adjacent[vertex] {
                if next != to && toward[next].is_none() {
                    toward[next] = Some(vertex);
                    queue.push(Reverse((sum + cost(next), next)));
                }
            }
        }
        Some(std::iter::successors(Some(from), |&vertex| toward[vertex]).collect())
    }

    /// `walk` with every loop and shortcut taken out.
    pub(super) fn straighten(&self, walk: &[Vertex]) -> Vec<Vertex> {
        let jump = |&here: &usize| {
            let mut later = (here + 1..walk.len()).rev();
            later.find(|&there| self.are_linked(walk[here], walk[there]))
        };
        let mut path = Vec::with_capacity(walk.len());
        for place in std::iter::successors(Some(0), jump) {
            path.push(walk[place]);
        }
        path
    }
}
