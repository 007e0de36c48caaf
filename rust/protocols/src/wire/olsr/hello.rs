//! The HELLO message of RFC 3626, section 6.1, and the times of section 18.3.

use manet_core::{Address, Duration};

use super::block::{block, put_block};
use crate::wire::fields::put_addresses;
use crate::wire::{Error, Reader, Result};

/// A length of time in one byte: C * (1 + a / 16) * 2^b, with a in the high half and b in the low.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Span(pub(crate) u8);

impl Span {
    /// A sixteenth of the RFC's C.
    const STEP_NANOS: u64 = 1_000_000_000 / 16 / 16;

    /// The shortest that is no shorter than `duration`, or else the longest.
    pub(crate) fn at_least(duration: Duration) -> Self {
        let is_enough = |span: &Self| span.duration() >= duration;
        let b = (0..16).find(|b| is_enough(&Self(0xf0 | b))).unwrap_or(15);
        (0..16).map(|a| Self(a << 4 | b)).find(is_enough).unwrap_or(Self(u8::MAX))
    }

    pub(crate) fn duration(self) -> Duration {
        Duration::from_nanos((Self::STEP_NANOS * (16 + u64::from(self.0 >> 4))) << (self.0 & 15))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum LinkType {
    Unspecified,
    Asymmetric,
    Symmetric,
    Lost,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum NeighbourType {
    Not,
    Symmetric,
    /// Symmetric, and chosen as a multipoint relay.
    Relay,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct LinkCode {
    pub(crate) neighbour: NeighbourType,
    pub(crate) link: LinkType,
}

impl LinkCode {
    /// `None` for the codes that section 6.1.1 has a node discard.
    pub(crate) fn parse(code: u8) -> Option<Self> {
        let links =
            [LinkType::Unspecified, LinkType::Asymmetric, LinkType::Symmetric, LinkType::Lost];
        let neighbours = [NeighbourType::Not, NeighbourType::Symmetric, NeighbourType::Relay];
        let link = links[usize::from(code & 3)];
        let neighbour = *neighbours.get(usize::from(code >> 2))?;
        ((link, neighbour) != (LinkType::Symmetric, NeighbourType::Not))
            .then_some(Self { neighbour, link })
    }

    pub(crate) fn byte(self) -> u8 {
        (self.neighbour as u8) << 2 | self.link as u8
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Hello {
    pub(crate) interval: Span,
    pub(crate) willingness: u8,
    /// Each run of one code makes one link message.
    pub(crate) links: Vec<(LinkCode, Address)>,
}

impl Hello {
    pub(crate) fn parse(mut reader: Reader<'_>) -> Result<Self> {
        let [_, _, interval, willingness] = reader.array()?;
        let mut links = Vec::with_capacity(reader.rest().len() / 4);
        while !reader.is_empty() {
            let ([code, _], addresses) = block(&mut reader)?;
            let (words, []) = addresses.rest().as_chunks() else { return Err(Error::Truncated) };
            if let Some(code) = LinkCode::parse(code) {
                let addresses =
                    words.iter().map(|word| Address::from_bits(u32::from_be_bytes(*word)));
                links.extend(addresses.map(|address| (code, address)));
            }
        }
        Ok(Self { interval: Span(interval), willingness, links })
    }

    pub(crate) fn emit(&self, bytes: &mut Vec<u8>) {
        bytes.extend([0, 0, self.interval.0, self.willingness]);
        for run in self.links.chunk_by(|a, b| a.0 == b.0) {
            put_block(bytes, [run[0].0.byte(), 0], |bytes| {
                run.iter().for_each(|(_, address)| put_addresses(bytes, &[*address]));
            });
        }
    }
}
