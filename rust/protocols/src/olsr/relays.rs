//! The choice of multipoint relays: RFC 3626, section 8.3.1.

use std::ops::Range;

use manet_core::Address;

use super::node_set::{NodeSet, word_of};
use crate::shared::Numbering;

pub(super) const WILL_NEVER: u8 = 0;
pub(super) const WILL_DEFAULT: u8 = 3;
pub(super) const WILL_ALWAYS: u8 = 7;

/// A symmetric neighbour.
#[derive(Debug)]
pub(super) struct Candidate<'a> {
    pub(super) address: Address,
    pub(super) willingness: u8,
    /// Its own symmetric neighbours.
    pub(super) neighbours: &'a NodeSet,
}

/// A few of the `candidates` through which `me` reaches every strict two-hop neighbour.
pub(super) fn select(me: Address, candidates: &[Candidate<'_>]) -> Vec<Address> {
    // Sets of nodes are words of bits, which are numbered as they are met.
    let (mut numbers, mut near) = (Numbering::with_capacity(candidates.len() + 1), Vec::new());
    for (first, bit) in candidates.iter().map(|it| it.address).chain([me]).map(word_of) {
        let word = numbers.number(first);
        near.resize(numbers.len(), 0);
        near[word] |= bit;
    }
    // The part of the RFC's N2 that each reaches, one after another.
    let words = candidates.iter().map(|it| it.neighbours.words().len()).sum();
    let (mut reached, mut rest) = (Vec::with_capacity(words), Vec::with_capacity(candidates.len()));
    for candidate in candidates.iter().filter(|candidate| candidate.willingness != WILL_NEVER) {
        let start = reached.len();
        reached.extend(candidate.neighbours.words().iter().map(|&(first, bits)| {
            let word = numbers.number(first);
            (word, bits & !near.get(word).unwrap_or(&0))
        }));
        rest.push((candidate, start..reached.len()));
    }
    // The nodes that are not covered yet, and those to which there are several ways.
    let (mut open, mut shared) = (vec![0u64; numbers.len()], vec![0u64; numbers.len()]);
    for &(word, bits) in &reached {
        shared[word] |= open[word] & bits;
        open[word] |= bits;
    }
    let reach = |(_, part): &(_, Range<usize>)| reached[part.clone()].iter().copied();

    // Steps 1 and 3.
    let mut chosen = Vec::from_iter(rest.extract_if(.., |it| {
        it.0.willingness == WILL_ALWAYS || reach(it).any(|(word, bits)| bits & !shared[word] != 0)
    }));
    chosen.iter().flat_map(reach).for_each(|(word, bits)| open[word] &= !bits);

    // Step 4.
    let degree = |it: &_| reach(it).map(|(_, bits)| bits.count_ones()).sum::<u32>();
    // Each with what it would cover, as last counted. That only falls, so most need no new count.
    let mut rest: Vec<_> = rest.into_iter().map(|it| ([degree(&it); 2], it)).collect();
    while open.iter().any(|&bits| bits != 0) {
        let mut best = None;
        for (index, ([news, degree], it)) in rest.iter_mut().enumerate().rev() {
            let merit = |news: u32| (news > 0).then_some((it.0.willingness, news, *degree, index));
            if merit(*news) > best {
                *news = reach(it).map(|(word, bits)| (bits & open[word]).count_ones()).sum();
                best = best.max(merit(*news));
            }
        }
        let Some((.., best)) = best else { break };
        let (_, best) = rest.remove(best);
        reach(&best).for_each(|(word, bits)| open[word] &= !bits);
        chosen.push(best);
    }
    chosen.iter().map(|(candidate, _)| candidate.address).collect()
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use proptest::collection::{btree_set, vec};
    use proptest::prelude::*;

    use super::*;
    use crate::test_support::{node, path, seeded};

    /// Neighbour `i` has the willingness and the neighbours in place `i`.
    fn relays(neighbours: &[(u8, &[usize])]) -> Vec<usize> {
        let sets: Vec<_> =
            neighbours.iter().map(|(_, beyond)| NodeSet::new(path(beyond).to_vec())).collect();
        let candidate = |index: usize| Candidate {
            address: node(index),
            willingness: neighbours[index].0,
            neighbours: &sets[index],
        };
        let candidates: Vec<_> = (0..sets.len()).map(candidate).collect();
        select(node(99), &candidates).into_iter().map(Address::node).collect()
    }

    #[test]
    fn the_only_way_to_a_node_comes_before_a_wider_reach() {
        assert_eq!(relays(&[(3, &[11, 12, 13]), (3, &[10, 11]), (3, &[12, 13, 14])]), [1, 2]);
    }

    #[test]
    fn no_relay_is_needed_to_reach_the_node_itself() {
        assert_eq!(relays(&[(3, &[99]), (3, &[10])]), [1]);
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
        fn the_relays_reach_every_two_hop_neighbour(sets in vec(btree_set(prop_oneof![0..20usize, 55..75usize], 0..8), 1..9)) {
            let sets: Vec<Vec<usize>> = sets.into_iter().map(Vec::from_iter).collect();
            let chosen = relays(&sets.iter().map(|set| (3, &set[..])).collect::<Vec<_>>());
            for far in sets.iter().flatten().filter(|&&node| node >= sets.len()) {
                prop_assert!(chosen.iter().any(|&relay| sets[relay].contains(far)));
            }
        }

        #[test]
        fn the_choice_is_the_same_wherever_the_words_divide_the_addresses(
            sets in vec(btree_set(10..40usize, 0..12), 1..9),
        ) {
            let [close, apart] = [1, 37].map(|step| {
                let spread = |set: &BTreeSet<usize>| Vec::from_iter(set.iter().map(|it| 100 + it * step));
                let sets: Vec<_> = sets.iter().map(spread).collect();
                relays(&sets.iter().map(|set| (3, &set[..])).collect::<Vec<_>>())
            });
            prop_assert_eq!(close, apart);
        }
    }
}
