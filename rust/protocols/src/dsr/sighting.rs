//! A path that was read from a packet, for a variant to learn from.

use manet_core::Address;

use super::link_id::LinkId;
use crate::wire::Extension;

/// The kind of packet from which a path was read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Origin {
    /// A route request. The path leads from its initiator to its transmitter.
    #[non_exhaustive]
    Request {
        /// The initiator's number for it.
        id: u16,
        /// The node that it seeks.
        target: Address,
    },
    /// A route reply. The path is the route that it returns, from the initiator on.
    Reply,
    /// Data, which is on the path.
    Data,
    /// Any other control packet, which is on the path.
    Other,
}

/// A path that was read from a packet. It is a route: no node is on it twice.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Sighting<'a> {
    /// Its nodes.
    pub path: &'a [Address],
    /// The index of the node from which the packet was heard.
    pub transmitter: usize,
    /// Packets have just crossed the links up to the node at this index. The rest is hearsay.
    pub proven: usize,
    /// The kind of packet.
    pub origin: Origin,
    /// The packet's options that RFC 4728 does not define.
    pub extensions: &'a [Extension],
    /// The links of the path.
    pub(super) links: &'a [LinkId],
    pub(super) keep: Keep,
}

/// What the settings let a cache take from a sighting.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Keep {
    BothWays,
    Forward,
    Nothing,
}

impl Sighting<'_> {
    /// The part of the path that `me` can follow forward, and the part that it can follow backward, as far as the
    /// settings let a cache take them.
    #[inline]
    pub fn ways_from(&self, me: Address) -> [&[Address]; 2] {
        let mine = self.path.iter().position(|&node| node == me);
        // Join the path as near to the end in question as is known to be possible.
        let ahead =
            mine.filter(|&mine| mine >= self.transmitter).map_or(self.transmitter, |mine| mine + 1);
        let behind = mine.filter(|&mine| mine <= self.transmitter).unwrap_or(self.transmitter + 1);
        match self.keep {
            Keep::BothWays => [&self.path[ahead..], &self.path[..behind]],
            Keep::Forward => [&self.path[ahead..], &[]],
            Keep::Nothing => [&[], &[]],
        }
    }
}
