//! The packets and messages of RFC 3626. SDMR puts messages of its own in the same packets.

mod block;
mod hello;

use std::rc::Rc;

use manet_core::{Address, Carrier, Subnet};

use crate::wire::fields::put_addresses;
use crate::wire::{Error, Reader, Result};
use block::{block, put_block};
pub(crate) use hello::{Hello, LinkCode, LinkType, NeighbourType, Span};

/// OLSR's port.
pub(crate) const CARRIER: Carrier = Carrier::Udp(698);
/// The most neighbours that a node keeps. A message that lists them all still fits one packet.
pub(crate) const MAX_NEIGHBOURS: usize = 350;
/// What an MTU of 1500 leaves for messages, after the IP, UDP and packet headers.
pub(crate) const ROOM_FOR_MESSAGES: usize = 1500 - 20 - 8 - 4;

pub(crate) const HELLO: u8 = 1;
const TC: u8 = 2;
const MID: u8 = 3;
const HNA: u8 = 4;

/// A message with its header (section 3.3.2).
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Message<B = Body> {
    pub(crate) validity: Span,
    pub(crate) originator: Address,
    pub(crate) ttl: u8,
    pub(crate) hops: u8,
    pub(crate) sequence: u16,
    pub(crate) body: B,
}

/// The bodies of the messages that one protocol knows.
pub(crate) trait Bodies: Sized {
    /// `None` for a type that is to be skipped.
    fn parse(kind: u8, body: Reader<'_>) -> Result<Option<Self>>;
    fn kind(&self) -> u8;
    fn emit(&self, bytes: &mut Vec<u8>);
}

/// OLSR's own.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Body {
    Hello(Hello),
    /// TC, section 9.1: the ANSN and the advertised neighbours.
    Topology(u16, Rc<[Address]>),
    /// MID, section 5.1.
    Interfaces(Vec<Address>),
    /// HNA, section 12.1.
    Networks(Vec<Subnet>),
    /// Another type, which is flooded all the same.
    Unknown(u8, Vec<u8>),
}

impl Body {
    pub(crate) fn as_hello(&self) -> Option<&Hello> {
        if let Self::Hello(hello) = self { Some(hello) } else { None }
    }
}

impl Bodies for Body {
    fn parse(kind: u8, mut body: Reader<'_>) -> Result<Option<Self>> {
        Ok(Some(match kind {
            HELLO => Self::Hello(Hello::parse(body)?),
            TC => {
                let (ansn, _reserved) = (body.u16()?, body.u16()?);
                Self::Topology(ansn, body.addresses()?[..].into())
            }
            MID => Self::Interfaces(body.addresses()?.into_vec()),
            HNA => {
                let words = body.addresses()?;
                let (pairs, []) = words.as_chunks() else { return Err(Error::Truncated) };
                let subnet =
                    |&[address, mask]: &[Address; 2]| Subnet { address, mask: mask.to_bits() };
                Self::Networks(pairs.iter().map(subnet).collect())
            }
            _ => Self::Unknown(kind, body.rest().to_vec()),
        }))
    }

    fn kind(&self) -> u8 {
        match self {
            Self::Hello(_) => HELLO,
            Self::Topology(..) => TC,
            Self::Interfaces(_) => MID,
            Self::Networks(_) => HNA,
            Self::Unknown(kind, _) => *kind,
        }
    }

    fn emit(&self, bytes: &mut Vec<u8>) {
        match self {
            Self::Hello(hello) => hello.emit(bytes),
            Self::Topology(ansn, neighbours) => {
                bytes.extend([ansn.to_be_bytes(), [0, 0]].as_flattened());
                put_addresses(bytes, neighbours);
            }
            Self::Interfaces(addresses) => put_addresses(bytes, addresses),
            Self::Networks(networks) => {
                for &Subnet { address, mask } in networks {
                    put_addresses(bytes, &[address, Address::from_bits(mask)]);
                }
            }
            Self::Unknown(_, data) => bytes.extend(data),
        }
    }
}

impl<B: Bodies> Message<B> {
    /// The bytes on the air, with no packet header.
    pub(crate) fn emit(&self) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(128);
        put_block(&mut bytes, [self.body.kind(), self.validity.0], |bytes| {
            put_addresses(bytes, &[self.originator]);
            bytes.extend([[self.ttl, self.hops], self.sequence.to_be_bytes()].as_flattened());
            self.body.emit(bytes);
        });
        bytes
    }
}

/// The type of a packet's first message.
pub(crate) fn first_type(packet: &[u8]) -> Option<u8> {
    packet.get(4).copied()
}

/// A packet's sequence number and its messages.
pub(crate) fn parse<B: Bodies>(packet: &[u8]) -> Result<(u16, Vec<Message<B>>)> {
    let mut reader = Reader::new(packet);
    let (length, packet_sequence) = (reader.u16()?, reader.u16()?);
    if usize::from(length) != packet.len() || reader.is_empty() {
        return Err(Error::Invalid);
    }
    let mut messages = Vec::with_capacity(1);
    while !reader.is_empty() {
        let ([kind, validity], mut rest) = block(&mut reader)?;
        let (validity, originator) = (Span(validity), rest.address()?);
        let (ttl, hops, sequence) = (rest.u8()?, rest.u8()?, rest.u16()?);
        let message = |body| Message { validity, originator, ttl, hops, sequence, body };
        messages.extend(B::parse(kind, rest)?.map(message));
    }
    Ok((packet_sequence, messages))
}

/// A packet around messages that have been [emitted](Message::emit).
pub(crate) fn packet(sequence: u16, messages: &[u8]) -> Vec<u8> {
    let length = (4 + messages.len()) as u16;
    [&length.to_be_bytes(), &sequence.to_be_bytes(), messages].concat()
}

/// A packet in words.
pub(crate) fn describe(packet: &manet_core::Message) -> Option<String> {
    let words = |Message { originator, body, .. }| match body {
        Body::Hello(hello) => format!("HELLO with {} links", hello.links.len()),
        Body::Topology(ansn, all) => format!("TC {ansn} of {originator} with {} links", all.len()),
        Body::Interfaces(_) => format!("MID of {originator}"),
        Body::Networks(_) => format!("HNA of {originator}"),
        Body::Unknown(kind, _) => format!("type {kind} of {originator}"),
    };
    Some(parse(packet.bytes()).ok()?.1.into_iter().map(words).collect::<Vec<_>>().join(", "))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::test_support::node;

    #[test]
    fn messages_match_the_figures_of_the_rfc() {
        let network = Subnet { address: Address::from_bits(0xac10_0100), mask: 0xffff_ff00 };
        for (body, kind, rows) in [
            (Body::Topology(7, [node(1)].into()), 2, [[0, 7, 0, 0], [10, 0, 0, 2]]),
            (Body::Interfaces(vec![node(4), node(5)]), 3, [[10, 0, 0, 5], [10, 0, 0, 6]]),
            (Body::Networks(vec![network]), 4, [[172, 16, 1, 0], [255, 255, 255, 0]]),
            (Body::Unknown(200, vec![9; 8]), 200, [[9; 4]; 2]),
        ] {
            let message = Message {
                validity: Span(0xe7),
                originator: node(0),
                ttl: 255,
                hops: 1,
                sequence: 0x0304,
                body,
            };
            let header = [[0, 24, 1, 2], [kind, 0xe7, 0, 20], [10, 0, 0, 1], [255, 1, 3, 4]];
            let bytes = [header.as_flattened(), rows.as_flattened()].concat();
            assert_eq!(packet(0x0102, &message.emit()), bytes);
            assert_eq!(parse(&bytes), Ok((0x0102, vec![message])));
        }
    }
}
