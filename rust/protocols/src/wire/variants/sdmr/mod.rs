//! SDMR's control messages, in the packet format of RFC 3626, section 3.3. The HELLO is the RFC's.
//! The topology request and reply take two message types from its private range.

#[cfg(test)]
mod tests;

use manet_core::Address;

use crate::wire::fields::put_addresses;
use crate::wire::olsr::{self, Bodies, HELLO, Hello, MAX_NEIGHBOURS, ROOM_FOR_MESSAGES};
use crate::wire::{Error, Reader, Result};

/// What a packet leaves for the reports of a reply, after the message header and the source's address.
pub(crate) const ROOM_FOR_REPORTS: usize = ROOM_FOR_MESSAGES - 12 - 4;

pub(crate) const TOPOLOGY_REQUEST: u8 = 160;
pub(crate) const TOPOLOGY_REPLY: u8 = 161;

/// In a request's flags.
const FULL: u32 = 1 << 31;
const WIDE: u32 = 1 << 30;
/// In place of a report's count.
const UNCHANGED: u16 = 0xffff;

/// A request's `source_addr` and `broadcast_id` are its originator and its sequence number.
pub(crate) type Message = olsr::Message<Body>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Body {
    Hello(Hello),
    Request(Request),
    Reply(Reply),
}

impl Body {
    pub(crate) fn as_hello(&self) -> Option<&Hello> {
        if let Self::Hello(hello) = self { Some(hello) } else { None }
    }
}

/// The paper's TREQ.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Request {
    pub(crate) destination: Address,
    /// The neighbour from which the transmitter had it. The source names itself.
    pub(crate) parent: Address,
    /// Whether to report neighbour sets even if they have not changed.
    pub(crate) full: bool,
    /// Whether every node is to forward it, and not only multipoint relays.
    pub(crate) wide: bool,
}

/// The paper's TREP.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Reply {
    /// The node that asked.
    pub(crate) source: Address,
    pub(crate) reports: Vec<Report>,
}

/// One node's answer to a request.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Report {
    pub(crate) node: Address,
    /// The paper's `nbset_seqnum`.
    pub(crate) version: u16,
    /// `None` if the source has been sent this version before.
    pub(crate) neighbours: Option<Vec<Address>>,
}

/// The messages of a packet, less those of unknown types.
pub(crate) fn parse(packet: &[u8]) -> Result<Vec<Message>> {
    olsr::parse(packet).map(|(_, messages)| messages)
}

/// A packet in words.
pub(crate) fn describe(packet: &[u8]) -> Option<String> {
    let words = |Message { originator, sequence, body, .. }| match body {
        Body::Hello(_) => "HELLO".to_owned(),
        Body::Request(request) => {
            format!("TREQ {sequence} of {originator} for {}", request.destination)
        }
        Body::Reply(Reply { source, reports }) => {
            let reporters: Vec<_> = reports.iter().map(|report| report.node.to_string()).collect();
            format!("TREP to {source} with the reports of {}", reporters.join(" "))
        }
    };
    Some(parse(packet).ok()?.into_iter().map(words).collect::<Vec<_>>().join(", "))
}

impl Bodies for Body {
    fn parse(kind: u8, body: Reader<'_>) -> Result<Option<Self>> {
        Ok(Some(match kind {
            HELLO => Self::Hello(Hello::parse(body)?),
            TOPOLOGY_REQUEST => Self::Request(Request::parse(body)?),
            TOPOLOGY_REPLY => Self::Reply(Reply::parse(body)?),
            _ => return Ok(None),
        }))
    }

    fn kind(&self) -> u8 {
        match self {
            Self::Hello(_) => HELLO,
            Self::Request(_) => TOPOLOGY_REQUEST,
            Self::Reply(_) => TOPOLOGY_REPLY,
        }
    }

    fn emit(&self, bytes: &mut Vec<u8>) {
        match self {
            Self::Hello(hello) => hello.emit(bytes),
            Self::Request(request) => request.emit(bytes),
            Self::Reply(reply) => reply.emit(bytes),
        }
    }
}

impl Request {
    fn parse(mut reader: Reader<'_>) -> Result<Self> {
        let (destination, parent) = (reader.address()?, reader.address()?);
        let flags = reader.u32()?;
        Ok(Self { destination, parent, full: flags & FULL != 0, wide: flags & WIDE != 0 })
    }

    fn emit(&self, bytes: &mut Vec<u8>) {
        put_addresses(bytes, &[self.destination, self.parent]);
        bytes.extend((u32::from(self.full) * FULL + u32::from(self.wide) * WIDE).to_be_bytes());
    }
}

impl Reply {
    fn parse(mut reader: Reader<'_>) -> Result<Self> {
        let mut reply = Self { source: reader.address()?, reports: Vec::new() };
        while !reader.is_empty() {
            let (node, version) = (reader.address()?, reader.u16()?);
            let neighbours = match reader.u16()? {
                UNCHANGED => None,
                count if usize::from(count) > MAX_NEIGHBOURS => return Err(Error::Invalid),
                count => Some((0..count).map(|_| reader.address()).collect::<Result<_>>()?),
            };
            reply.reports.push(Report { node, version, neighbours });
        }
        Ok(reply)
    }

    fn emit(&self, bytes: &mut Vec<u8>) {
        put_addresses(bytes, &[self.source]);
        for Report { node, version, neighbours } in &self.reports {
            let count = neighbours.as_ref().map_or(UNCHANGED, |set| set.len() as u16);
            put_addresses(bytes, &[*node]);
            bytes.extend([version.to_be_bytes(), count.to_be_bytes()].as_flattened());
            put_addresses(bytes, neighbours.as_deref().unwrap_or_default());
        }
    }
}

impl Report {
    /// Its size on the air.
    pub(crate) fn bytes(&self) -> usize {
        8 + 4 * self.neighbours.as_ref().map_or(0, Vec::len)
    }
}
