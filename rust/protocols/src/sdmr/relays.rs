//! The choice of multipoint relays: RFC 3626, section 8.3.1.

use manet_core::Address;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

const WILL_NEVER: u8 = 0;
pub(super) const WILL_DEFAULT: u8 = 3;
const WILL_ALWAYS: u8 = 7;

/// The numbers of the strict two-hop neighbours that one neighbour reaches.
type Reach = SmallVec<[usize; 16]>;

/// A symmetric neighbour.
#[derive(Debug)]
pub(super) struct Candidate<'a> {
    pub(super) address: Address,
    pub(super) willingness: u8,
    /// Its own symmetric neighbours, other than the node that chooses.
    pub(super) neighbours: &'a [Address],
}

/// A few of the `candidates` through which every strict two-hop neighbour is reached.
pub(super) fn select(candidates: &[Candidate<'_>]) -> Vec<Address> {
    // Nodes are numbered as they are met, so those from `candidates.len()` on are the RFC's N2.
    let mut numbers = FxHashMap::with_capacity_and_hasher(4 * candidates.len(), FxBuildHasher);
    numbers.extend(candidates.iter().map(|candidate| candidate.address).zip(0..));
    // The ways to each node that is not covered yet.
    let mut ways = vec![0; candidates.len()];
    let mut rest = Vec::with_capacity(candidates.len());
    for candidate in candidates.iter().filter(|candidate| candidate.willingness != WILL_NEVER) {
        let mut reach = Reach::new();
        for node in candidate.neighbours {
            let number = numbers.get(node).copied().unwrap_or_else(|| {
                numbers.insert(*node, ways.len());
                ways.push(0);
                ways.len() - 1
            });
            if number >= candidates.len() {
                ways[number] += 1;
                reach.push(number);
            }
        }
        rest.push((candidate, reach));
    }

    // Steps 1 and 3.
    let is_needed = |(candidate, reach): &mut (&Candidate<'_>, Reach)| {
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
        let sets: Vec<_> = neighbours.iter().map(|(_, beyond)| path(beyond)).collect();
        let candidate = |index: usize| Candidate {
            address: node(index),
            willingness: neighbours[index].0,
            neighbours: &sets[index],
        };
        let candidates: Vec<_> = (0..sets.len()).map(candidate).collect();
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
