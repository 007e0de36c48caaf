//! A node that hears a frame.

use fearless_simd::{i32x8, prelude::*};

use crate::lanes::LANES;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Listener {
    pub(crate) node: usize,
    pub(crate) power_w: f64,
}

impl Listener {
    /// Puts the listeners of one frame in order of node.
    #[inline(always)]
    pub(crate) fn sort<S: Simd>(simd: S, listeners: &mut [Self]) {
        const FEW: usize = 5 * LANES;
        if listeners.len() > FEW {
            return listeners.sort_unstable_by_key(|listener| listener.node);
        }
        let (mut nodes, mut powers_w) = ([0; FEW], [0.0; FEW]);
        for (index, listener) in listeners.iter().enumerate() {
            (nodes[index], powers_w[index]) = (listener.node as i32, listener.power_w);
        }
        // Each one's rank is the number of those below it. Counting them takes no branch.
        let mut counts = [i32x8::splat(simd, 0); FEW / LANES];
        for &node in &nodes[..listeners.len()] {
            for (count, others) in counts.iter_mut().zip(nodes.as_chunks().0) {
                *count -= i32x8::load_array_ref(simd, others).simd_gt(node).to_vector();
            }
        }
        let mut ranks = [0; FEW];
        for (count, ranks) in counts.into_iter().zip(ranks.as_chunks_mut().0) {
            count.store_array(ranks);
        }
        for index in 0..listeners.len() {
            let (node, power_w) = (nodes[index] as usize, powers_w[index]);
            listeners[ranks[index] as usize] = Self { node, power_w };
        }
    }
}

#[cfg(test)]
mod tests {
    use fearless_simd::{Level, dispatch};

    use super::*;

    #[test]
    fn any_number_of_listeners_is_sorted() {
        let listener = |node: usize| Listener { node, power_w: 1.0 / (1 + node) as f64 };
        for count in 0..100 {
            let mut listeners: Vec<_> = (0..count).map(|i| listener(i * 7919 % 1009)).collect();
            let mut expected = listeners.clone();
            expected.sort_by_key(|listener| listener.node);
            dispatch!(Level::new(), simd => Listener::sort(simd, &mut listeners));
            assert_eq!(listeners, expected);
        }
    }
}
