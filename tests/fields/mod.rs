//! Random static fields on the ideal MAC, whose graph the test knows.

#![allow(dead_code, unreachable_pub)]

use manet_core::{Random, Vector};
use petgraph::algo::connected_components;
use petgraph::graph::UnGraph;

pub struct Field {
    pub positions: Vec<Vector>,
    /// Every pair within range, the lower number first.
    pub links: Vec<(usize, usize)>,
}

impl Field {
    /// A connected field of `nodes` in a square, with the default range.
    pub fn new(random: &mut Random, nodes: usize, side_m: f64) -> Self {
        loop {
            let place = |_| Vector::new(random.between(0.0, side_m), random.between(0.0, side_m));
            let positions: Vec<Vector> = (0..nodes).map(place).collect();
            let pairs = (0..nodes).flat_map(|b| (0..b).map(move |a| (a, b)));
            let links = pairs.filter(|&(a, b)| (positions[a] - positions[b]).length() <= 250.0);
            let field = Self { links: links.collect(), positions };
            let graph = field.graph(|_| Some(()));
            if graph.node_count() == nodes && connected_components(&graph) == 1 {
                return field;
            }
        }
    }

    /// The graph of the links to which `weigh`, given their index, gives a weight.
    pub fn graph<W>(&self, weigh: impl Fn(usize) -> Option<W>) -> UnGraph<(), W, usize> {
        let mut graph = UnGraph::default();
        self.positions.iter().for_each(|_| _ = graph.add_node(()));
        for (index, &(a, b)) in self.links.iter().enumerate() {
            weigh(index).map(|weight| graph.add_edge(a.into(), b.into(), weight));
        }
        graph
    }

    /// The index of each link of `path`. It panics if one is not there.
    pub fn links_of(&self, path: &[usize]) -> Vec<usize> {
        let index = |a: usize, b| self.links.iter().position(|&link| link == (a.min(b), a.max(b)));
        path.windows(2).map(|hop| index(hop[0], hop[1]).expect("a link")).collect()
    }

    /// A scenario of 6 s in which each of `flows` starts at 1 s.
    pub fn scenario(&self, flows: &[(usize, usize)]) -> String {
        let positions: Vec<[f64; 2]> = self.positions.iter().map(|at| [at.x, at.y]).collect();
        let mut text = format!(
            "duration_s = 6\nradio.mac = 'ideal'\n\
             mobility = {{ model = 'static', positions_m = {positions:?} }}\n"
        );
        for (from, to) in flows {
            text += &format!(
                "[[flows]]\nfrom = {from}\nto = {to}\nstart_s = 1\nstop_s = 5\ninterval_s = 0.5\n"
            );
        }
        text
    }
}
