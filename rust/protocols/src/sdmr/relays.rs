//! The choice of multipoint relays: RFC 3626, section 8.3.1.

use manet_core::Address;
use rustc_hash::FxHashMap;

const WILL_NEVER: u8 = 0;
pub(super) const WILL_DEFAULT: u8 = 3;
const WILL_ALWAYS: u8 = 7;

/// A symmetric neighbour.
#[derive(Debug)]
pub(super) struct Candidate {
    pub(super) address: Address,
    pub(super) willingness: u8,
    /// Its own symmetric neighbours, other than the node that chooses.
    pub(super) neighbours: Vec<Address>,
}

/// A few of the `candidates` through which every strict two-hop neighbour is reached.
pub(super) fn select(candidates: &[Candidate]) -> Vec<Address> {
    // Nodes are numbered as they are met, so those from `candidates.len()` on are the RFC's N2.
    let mut numbers: FxHashMap<Address, usize> =
        candidates.iter().map(|candidate| candidate.address).zip(0..).collect();
    let mut number = |node: &Address| {
        let next = numbers.len();
        Some(*numbers.entry(*node).or_insert(next)).filter(|&number| number >= candidates.len())
    };
    let willing = candidates.iter().filter(|candidate| candidate.willingness != WILL_NEVER);
    let mut rest: Vec<(&Candidate, Vec<usize>)> = willing
        .map(|candidate| (candidate, candidate.neighbours.iter().filter_map(&mut number).collect()))
        .collect();
    // The ways to each node that is not covered yet.
    let mut ways = vec![0; numbers.len()];
    rest.iter().flat_map(|(_, reach)| reach).for_each(|&node| ways[node] += 1);

    // Steps 1 and 3.
    let is_needed = |(candidate, reach): &mut (&Candidate, Vec<usize>)| {
        candidate.willingness == WILL_ALWAYS || reach.iter().any(|&node| ways[node] == 1)
    };
    let mut chosen: Vec<_> = rest.extract_if(.., is_needed).collect();
    chosen.iter().flat_map(|(_, reach)| reach).for_each(|&node| ways[node] = 0);

    // Step 4.
    loop {
        let merits = rest.iter().enumerate().map(|(index, (candidate, reach))| {
            let reachability = reach.iter().filter(|&&node| ways[node] > 0).count();
            (candidate.willingness, reachability, reach.len(), index)
        });
        let Some((.., best)) = merits.filter(|merit| merit.1 > 0).max() else { break };
        rest[best].1.iter().for_each(|&node| ways[node] = 0);
        chosen.push(rest.remove(best));
    }
    chosen.iter().map(|(candidate, _)| candidate.address).collect()
}

#[cfg(test)]
mod tests {
    use proptest::collection::{btree_set, vec};
    use proptest::prelude::*;

    use super::*;
    use crate::testing::{node, path, seeded};

    /// Neighbour `i` has the willingness and the neighbours in place `i`.
    fn relays(neighbours: &[(u8, &[usize])]) -> Vec<usize> {
        let candidate = |(index, &(willingness, beyond)): (usize, &(u8, &[usize]))| Candidate {
            address: node(index),
            willingness,
            neighbours: path(beyond).into_vec(),
        };
        let candidates: Vec<_> = neighbours.iter().enumerate().map(candidate).collect();
        select(&candidates).into_iter().map(Address::node).collect()
    }

    #[test]
    fn the_only_way_to_a_node_comes_before_a_wider_reach() {
        assert_eq!(relays(&[(3, &[11, 12, 13]), (3, &[10, 11]), (3, &[12, 13, 14])]), [1, 2]);
    }

    #[test]
    fn willingness_then_reachability_then_degree_decide() {
        assert_eq!(relays(&[(6, &[10]), (3, &[10, 11]), (1, &[10, 11])]), [0, 1]);
        assert_eq!(relays(&[(3, &[10, 11]), (3, &[10]), (3, &[11])]), [0]);
        assert_eq!(relays(&[(3, &[10, 11]), (3, &[11, 12]), (3, &[12])]), [0, 1]);
        assert_eq!(relays(&[(7, &[]), (0, &[10]), (3, &[0, 1])]), [0]);
    }

    proptest! {
        #![proptest_config(seeded(500))]

        #[test]
        fn the_relays_reach_every_two_hop_neighbour(sets in vec(btree_set(0..30usize, 0..8), 1..9)) {
            let sets: Vec<Vec<usize>> = sets.into_iter().map(Vec::from_iter).collect();
            let chosen = relays(&sets.iter().map(|set| (3, &set[..])).collect::<Vec<_>>());
            for far in sets.iter().flatten().filter(|&&node| node >= sets.len()) {
                prop_assert!(chosen.iter().any(|&relay| sets[relay].contains(far)));
            }
        }
    }
}
