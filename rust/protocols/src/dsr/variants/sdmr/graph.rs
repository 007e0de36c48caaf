//! An undirected graph with its nodes numbered, and the walks that the path search makes on it.

use std::cell::OnceCell;
use std::num::NonZero;

use manet_core::{Address, ShortestPaths};
use smallvec::SmallVec;

use crate::dsr::MAX_ROUTE_NODES;
use crate::shared::Numbering;

/// A node's number in one graph.
pub(super) type Vertex = usize;

/// No route could reach further.
pub(super) const MAX_HOPS: u8 = MAX_ROUTE_NODES as u8 - 1;
/// The distance of what cannot be reached.
pub(super) const FAR: u8 = u8::MAX;

/// Vertices in a row.
pub(super) type Walk = SmallVec<[Vertex; 12]>;
/// A bit for each vertex.
type Bits = SmallVec<[u64; 8]>;
/// Those words of [`Bits`] that are not zero, in order, each with its place. A crowd fills few.
type SparseBits = SmallVec<[(usize, u64); 2]>;

/// The vertices in the word at `place`, in order.
#[inline(always)]
fn vertices_in((place, mut bits): (usize, u64)) -> impl Iterator<Item = Vertex> {
    std::iter::from_fn(move || {
        let bit = NonZero::new(bits)?.trailing_zeros();
        bits &= bits - 1;
        Some(64 * place + bit as usize)
    })
}

#[derive(Debug)]
pub(super) struct Graph {
    vertices: Numbering,
    neighbours: Vec<SparseBits>,
}

impl Graph {
    /// A link may be given twice, either way round.
    pub(super) fn new(links: &[(Address, Address)]) -> Self {
        let mut vertices = Numbering::with_capacity(links.len().isqrt());
        let mut neighbours: Vec<SparseBits> = Vec::new();
        for &(a, b) in links {
            let [a, b] = [vertices.number(a), vertices.number(b)];
            neighbours.resize_with(vertices.len(), SparseBits::new);
            for (from, to) in [(a, b), (b, a)] {
                let (words, bit) = (&mut neighbours[from], 1 << (to % 64));
                match words.binary_search_by_key(&(to / 64), |word| word.0) {
                    Ok(index) => words[index].1 |= bit,
                    Err(index) => words.insert(index, (to / 64, bit)),
                }
            }
        }
        Self { vertices, neighbours }
    }

    pub(super) fn len(&self) -> usize {
        self.vertices.len()
    }

    pub(super) fn vertex(&self, address: Address) -> Option<Vertex> {
        self.vertices.get(address)
    }

    pub(super) fn address(&self, vertex: Vertex) -> Address {
        self.vertices.addresses()[vertex]
    }

    /// In order.
    #[inline]
    fn adjacent(&self, vertex: Vertex) -> impl Iterator<Item = Vertex> {
        self.neighbours[vertex].iter().copied().flat_map(vertices_in)
    }

    pub(super) fn are_linked(&self, a: Vertex, b: Vertex) -> bool {
        self.neighbours[a].iter().any(|&(place, bits)| place == b / 64 && bits >> (b % 64) & 1 == 1)
    }

    /// Each vertex's hops from the nearest of `starts`, or `limit` if that is less.
    pub(super) fn hops_from(&self, starts: &[Vertex], limit: u8) -> Vec<u8> {
        let mut hops = vec![limit; self.len()];
        let [mut reached, mut ring, mut beyond] =
            [(); 3].map(|()| Bits::from_elem(0, self.len().div_ceil(64)));
        let (reached, ring, beyond) = (&mut reached[..], &mut ring[..], &mut beyond[..]);
        starts.iter().for_each(|start| beyond[start / 64] |= 1 << (start % 64));
        for level in 0..limit {
            for ((ring, reached), beyond) in ring.iter_mut().zip(&mut *reached).zip(&*beyond) {
                (*ring, *reached) = (beyond & !*reached, *beyond);
            }
            if ring.iter().all(|&bits| bits == 0) {
                break;
            }
            ring.iter().copied().enumerate().flat_map(vertices_in).for_each(|vertex| {
                hops[vertex] = level;
                if level + 1 < limit {
                    self.neighbours[vertex].iter().for_each(|&(place, bits)| beyond[place] |= bits);
                }
            });
        }
        hops
    }

    /// Gives a shortest path from any vertex to where `hops` were counted from. Of equal steps it
    /// takes the one with the greatest `merit`.
    pub(super) fn descents<'a>(
        &'a self,
        hops: &'a [u8],
        merit: &'a [u8],
    ) -> impl Fn(Vertex) -> Walk + 'a {
        // The paths soon merge.
        let steps = vec![OnceCell::new(); self.len()];
        move |from| {
            let step = |&here: &Vertex| {
                *steps[here].get_or_init(|| {
                    let nearer = self.adjacent(here).filter(|&next| hops[next] < hops[here]);
                    nearer.max_by_key(|&next| merit[next])
                })
            };
            std::iter::successors(Some(from), step).collect()
        }
    }

    /// The path whose vertices have the least sum of `cost`.
    pub(super) fn cheapest_path(
        &self,
        from: Vertex,
        to: Vertex,
        cost: impl Fn(Vertex) -> u32,
    ) -> Option<Walk> {
        let mut paths = ShortestPaths::default();
        paths.start(self.len(), to);
        // Every path has the cost of `from`. Without it, the search ends as soon as it gets there.
        let cost = &|vertex| if vertex == from { 0 } else { u64::from(cost(vertex)) };
        paths.cost_to(from, |vertex, sum| {
            self.adjacent(vertex).map(move |next| (next, sum + cost(next)))
        })?;
        Some(paths.path_back(from).collect())
    }

    /// `walk` with every loop and shortcut taken out.
    pub(super) fn straighten(&self, walk: &[Vertex]) -> Walk {
        let jump = |&here: &usize| {
            let mut later = (here + 1..walk.len()).rev();
            later.find(|&there| self.are_linked(walk[here], walk[there]))
        };
        std::iter::successors(Some(0), jump).map(|place| walk[place]).collect()
    }
}

#[cfg(test)]
mod tests {
    use manet_core::Random;
    use petgraph::algo::dijkstra;
    use petgraph::graph::UnGraph;

    use super::*;
    use crate::test_support::node;

    #[test]
    fn hops_are_those_of_a_textbook_search_in_one_word_or_many() {
        let mut random = Random::new(1, "test", 0);
        for (nodes, limit) in [(20, FAR), (64, 3), (200, FAR), (700, 5)] {
            let mut pair = || [0; 2].map(|_| node(random.below(nodes) as usize));
            let links: Vec<_> = (0..nodes * 3 / 2).map(|_| pair().into()).collect();
            let graph = Graph::new(&links);
            let vertex = |address| graph.vertex(address).unwrap() as u32;
            let edges = links.iter().map(|&(a, b)| (vertex(a), vertex(b)));
            let textbook = UnGraph::<(), ()>::from_edges(edges);
            let starts = [0, graph.len() - 1];
            let each = starts.map(|start| dijkstra(&textbook, (start as u32).into(), None, |_| 1));
            let nearest =
                |to| each.iter().filter_map(|hops| hops.get(&to)).fold(limit, |a, &b| a.min(b));
            let expected: Vec<u8> = textbook.node_indices().map(nearest).collect();
            assert_eq!(graph.hops_from(&starts, limit), expected);
        }
    }
}
