//! Makes nonsense out of a protocol's real frames, knowing nothing of their format.
//!
//! Most changes keep a frame's length and layout, so most forgeries get past its decoder.

use std::collections::BTreeMap;

use manet_core::{Address, Duration, Message, Random, Time};

use crate::probe::{Frame, Tap};

/// Addresses of nodes below this number are recognised in a message.
const KNOWN_NODES: usize = 16;
const SAMPLES_OF_A_KIND: usize = 64;
/// What an MTU of 1500 leaves for routing bytes.
const MAX_BYTES: usize = 1472;

/// Values at the edges of counters, sequence numbers and floating point, NaN included.
const EXTREMES: &[&[u8]] = &[
    &[0],
    &[1],
    &[0xff],
    &[0, 0],
    &[0xff, 0xff],
    &[0x7f, 0xff],
    &[0; 4],
    &[0xff; 4],
    &i32::MAX.to_be_bytes(),
    &i32::MIN.to_be_bytes(),
    &f32::NAN.to_be_bytes(),
    &f32::INFINITY.to_be_bytes(),
    &f32::NEG_INFINITY.to_be_bytes(),
    &(-1f32).to_be_bytes(),
    &[0; 8],
    &f64::NAN.to_be_bytes(),
    &f64::INFINITY.to_be_bytes(),
    &f64::MIN.to_be_bytes(),
];

/// Whether a frame has data and is a broadcast, and the bytes at which formats tend to keep a type.
type Kind = (bool, bool, Option<u8>, Option<u8>);

/// A collection of real frames. As a tap, it gathers them.
pub(crate) struct Forger {
    /// Frames by kind, so that the rare ones are forged as often as the common ones.
    samples: BTreeMap<Kind, Vec<Frame>>,
    pub(crate) random: Random,
}

impl Tap for Forger {
    fn hear(&mut self, _now: Time, frame: &mut Frame) -> Option<Duration> {
        let byte = |index: usize| frame.bytes().get(index).copied();
        let kind = (frame.payload_bytes.is_some(), frame.reception.broadcast, byte(0), byte(4));
        let slot = self.below(SAMPLES_OF_A_KIND);
        match self.samples.entry(kind).or_default() {
            samples if samples.len() < SAMPLES_OF_A_KIND => samples.push(frame.clone()),
            samples => samples[slot] = frame.clone(),
        }
        None
    }
}

impl Forger {
    pub(crate) fn new() -> Self {
        Self { samples: BTreeMap::new(), random: Random::new(1, "forger", 0) }
    }

    pub(crate) fn below(&mut self, bound: usize) -> usize {
        self.random.below(bound as u64) as usize
    }

    pub(crate) fn one_in(&mut self, chances: usize) -> bool {
        self.below(chances) == 0
    }

    pub(crate) fn known_node(&mut self) -> Address {
        Address::of_node(self.below(KNOWN_NODES))
    }

    /// A real frame, with `me` in the part of the node that heard it.
    pub(crate) fn replay(&mut self, me: Address) -> Option<Frame> {
        let kind = self.below(self.samples.len());
        let samples = self.samples.values().nth(kind)?;
        let mut frame = samples[self.random.below(samples.len() as u64) as usize].clone();
        let receiver = frame.receiver;
        swap(&mut frame, receiver, me);
        frame.receiver = me;
        Some(frame)
    }

    /// Makes up to three changes to `frame`.
    pub(crate) fn mutate(&mut self, frame: &mut Frame) {
        for _ in 0..self.below(4) {
            match self.below(10) {
                // A stranger takes over the whole part of one node.
                0 | 1 => {
                    let parts = [Some(frame.source), frame.reception.previous_hop, None];
                    let node = parts[self.below(3)].unwrap_or_else(|| self.node_in(frame));
                    swap(frame, node, self.stranger());
                }
                2 => self.mutate_envelope(frame),
                _ => {
                    let me = frame.receiver;
                    edit(frame, |bytes| self.mutate_bytes(bytes, me));
                }
            }
        }
    }

    fn mutate_envelope(&mut self, frame: &mut Frame) {
        let address = self.any_address(frame.receiver);
        match self.below(5) {
            0 => frame.source = address,
            1 => frame.destination = address,
            2 => frame.ttl = [0, 1, 2, 255][self.below(4)],
            3 => frame.reception.previous_hop = Some(address).filter(|hop| hop.is_unicast()),
            _ => frame.reception.broadcast ^= true,
        }
    }

    fn mutate_bytes(&mut self, bytes: &mut Vec<u8>, me: Address) {
        let (anywhere, places) = (self.below(bytes.len()), places_of_nodes(bytes));
        let mut node_place = || places.get(self.below(places.len())).copied();
        match (node_place(), node_place(), self.below(16)) {
            (Some(place), _, 0..4) => put(bytes, place, &octets(self.any_address(me))),
            // One node twice, which makes a loop of a route.
            (Some(from), Some(to), 4 | 5) => bytes.copy_within(from..from + 4, to),
            (Some(place), _, 6) => {
                let most = [3, 60, 400][self.below(3)];
                let count = (1 + self.below(most)).min(MAX_BYTES.saturating_sub(bytes.len()) / 4);
                let strangers: Vec<u8> = (0..count).flat_map(|_| octets(self.stranger())).collect();
                lengthen(bytes, place, &strangers);
            }
            (.., 7..10) => {
                let noise = self.random.below(u64::MAX).to_be_bytes();
                put(bytes, anywhere, &noise[..1 + self.below(4)]);
            }
            _ => {
                let place = if self.one_in(2) { anywhere } else { anywhere & !1 };
                put(bytes, place, EXTREMES[self.below(EXTREMES.len())]);
            }
        }
    }

    fn node_in(&mut self, frame: &Frame) -> Address {
        let places = places_of_nodes(frame.bytes());
        let place = places.get(self.below(places.len()));
        place.and_then(|&place| address_at(frame.bytes(), place)).unwrap_or(frame.source)
    }

    /// An address that has most likely not been seen before.
    fn stranger(&mut self) -> Address {
        Address::from_bits(0x2000_0000 + self.below(0x4000_0000) as u32)
    }

    fn any_address(&mut self, me: Address) -> Address {
        match self.below(8) {
            0 => Address::BROADCAST,
            1 => Address::from_bits(0),
            2 => me,
            3..6 => self.known_node(),
            _ => self.stranger(),
        }
    }
}

fn octets(address: Address) -> [u8; 4] {
    address.to_bits().to_be_bytes()
}

fn address_at(bytes: &[u8], place: usize) -> Option<Address> {
    Some(Address::from_bits(u32::from_be_bytes(*bytes.get(place..)?.first_chunk()?)))
}

fn places_of_nodes(bytes: &[u8]) -> Vec<usize> {
    let is_node = |&place: &usize| address_at(bytes, place).is_some_and(|a| a.node() < KNOWN_NODES);
    (0..bytes.len()).filter(is_node).collect()
}

/// Overwrites from `place`, as far as `bytes` reach.
fn put(bytes: &mut [u8], place: usize, value: &[u8]) {
    bytes.iter_mut().skip(place).zip(value).for_each(|(byte, new)| *byte = *new);
}

pub(crate) fn edit(frame: &mut Frame, change: impl FnOnce(&mut Vec<u8>)) {
    if let Some(message) = &mut frame.message {
        let mut bytes = message.bytes().to_vec();
        change(&mut bytes);
        *message = Message::new(message.carrier(), &bytes);
    }
}

/// Exchanges two nodes wherever they occur.
fn swap(frame: &mut Frame, a: Address, b: Address) {
    let other = |node| [(a, b), (b, a)].iter().find(|pair| pair.0 == node).map_or(node, |p| p.1);
    (frame.source, frame.destination) = (other(frame.source), other(frame.destination));
    frame.reception.previous_hop = frame.reception.previous_hop.map(other);
    edit(frame, |bytes| {
        for place in places_of_nodes(bytes) {
            if let Some(node) = address_at(bytes, place) {
                put(bytes, place, &octets(other(node)));
            }
        }
    });
}

/// Inserts `extra` at `place`, and adds to each earlier field that looks like the length of the rest.
fn lengthen(bytes: &mut Vec<u8>, place: usize, extra: &[u8]) {
    let total = bytes.len();
    let mut index = 0;
    while index + 1 < place {
        let wide = usize::from(u16::from_be_bytes([bytes[index], bytes[index + 1]]));
        // A length counts from the end of its field, from its start, or from a type before it.
        if [0, 2, 4].contains(&wide.wrapping_sub(total - index - 2)) {
            put(bytes, index, &((wide + extra.len()) as u16).to_be_bytes());
            index += 1;
        } else if usize::from(bytes[index]) == total - index - 1 {
            bytes[index] = bytes[index].wrapping_add(extra.len() as u8);
        }
        index += 1;
    }
    bytes.splice(place..place, extra.iter().copied());
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lengthened_dsr_request_is_still_well_formed() {
        let mut request = vec![59, 0, 0, 12, 1, 10, 1, 2, 10, 0, 0, 9, 10, 0, 0, 2];
        assert_eq!(places_of_nodes(&request), [8, 12]);
        lengthen(&mut request, 12, &[33; 4]);
        assert_eq!(request, [59, 0, 0, 16, 1, 14, 1, 2, 10, 0, 0, 9, 33, 33, 33, 33, 10, 0, 0, 2]);
    }
}
