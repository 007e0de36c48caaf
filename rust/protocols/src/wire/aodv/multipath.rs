//! What the multipath protocols add to AODV's messages. The types are ours.

use manet_core::Address;

use super::{Position, Sequence, extension, put_numbered, set_extension};
use crate::wire::{Error, Extension, Reader, Result, put_addresses};

const LAST_HOP: u8 = 64;
const AVOID: u8 = 65;
const DEAD_END: u8 = 35;

/// The node before the end of the path that a message advertises, as a label for that path.
pub(crate) fn last_hop(extensions: &[Extension]) -> Option<u32> {
    extension(extensions, LAST_HOP).map(u32::from_be_bytes)
}

pub(crate) fn set_last_hop(extensions: &mut Vec<Extension>, label: u32) {
    set_extension(extensions, LAST_HOP, &label.to_be_bytes());
}

/// The sequence number and length of the route with which a backup must share no relay.
pub(crate) fn avoided(extensions: &[Extension]) -> Option<Position> {
    let [sequence @ .., hops] = extension::<5>(extensions, AVOID)?;
    Some(Position { sequence: Sequence(u32::from_be_bytes(sequence)), hops })
}

pub(crate) fn set_avoided(extensions: &mut Vec<Extension>, route: Position) {
    set_extension(
        extensions,
        AVOID,
        &[&route.sequence.0.to_be_bytes()[..], &[route.hops]].concat(),
    );
}

/// AODVM's route discovery error: the reply with these fields can go no further this way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct DeadEnd {
    pub(crate) destination: Address,
    pub(crate) sequence: Sequence,
    pub(crate) originator: Address,
}

impl DeadEnd {
    pub(crate) fn parse(bytes: &[u8]) -> Result<Self> {
        let reader = &mut Reader(bytes);
        let [DEAD_END, _, _, _] = reader.array()? else { return Err(Error::Invalid) };
        let (destination, sequence) = (reader.address()?, Sequence(reader.u32()?));
        Ok(Self { destination, sequence, originator: reader.address()? })
    }

    pub(crate) fn emit(&self) -> Vec<u8> {
        let mut bytes = vec![DEAD_END, 0, 0, 0];
        put_numbered(&mut bytes, self.destination, self.sequence);
        put_addresses(&mut bytes, &[self.originator]);
        bytes
    }
}
