//! The DSR options header: RFC 4728, section 6. Where section 8 gives other option types and
//! lengths, section 6 is followed, as IANA's registry and Wireshark follow it.

use manet_core::{Address, Carrier};

use super::extension::{Extension, put_extensions, put_item};
use super::fields::put_addresses;
use super::reader::{Error, Reader, Result};
use crate::shared::Path;

/// How DSR's header travels: as IP protocol 48.
pub const CARRIER: Carrier = Carrier::Options(48);
/// The most nodes in a route, both ends included, that every option can hold.
pub const MAX_ROUTE_NODES: usize = 64;
/// The largest value of a four-bit salvage field.
pub(crate) const MAX_SALVAGE: u8 = 15;

const PAD_N: u8 = 0;
const REQUEST: u8 = 1;
const REPLY: u8 = 2;
const ERROR: u8 = 3;
const ACK: u8 = 32;
const SOURCE_ROUTE: u8 = 96;
/// Our own option, which is [padded](Extension::padded): the segments left, and a byte for each relay.
const SHORT_ROUTE: u8 = 97;
const ACK_REQUEST: u8 = 160;
const PAD_1: u8 = 224;

const NODE_UNREACHABLE: u8 = 1;
const OPTION_NOT_SUPPORTED: u8 = 3;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Header {
    /// The protocol of the payload, if one follows.
    pub(crate) next: Option<u8>,
    pub(crate) errors: Vec<RouteError>,
    pub(crate) request: Option<RouteRequest>,
    pub(crate) replies: Vec<RouteReply>,
    pub(crate) ack_request: Option<u16>,
    pub(crate) acks: Vec<Ack>,
    pub(crate) source_route: Option<SourceRoute>,
    /// Options that the RFC's base protocol does not define.
    pub(crate) extensions: Vec<Extension>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct RouteRequest {
    pub(crate) id: u16,
    pub(crate) target: Address,
    /// The nodes that have forwarded it.
    pub(crate) relays: Path,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct RouteReply {
    pub(crate) last_hop_external: bool,
    /// The route without its initiator, which is the IP destination.
    pub(crate) hops: Path,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct RouteError {
    pub(crate) salvage: u8,
    pub(crate) source: Address,
    pub(crate) destination: Address,
    pub(crate) cause: Cause,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Cause {
    Unreachable(Address),
    UnsupportedOption(u8),
    /// Another error type, with its information.
    Other(u8, Vec<u8>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Ack {
    pub(crate) id: u16,
    pub(crate) source: Address,
    pub(crate) destination: Address,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct SourceRoute {
    pub(crate) first_hop_external: bool,
    pub(crate) last_hop_external: bool,
    pub(crate) salvage: u8,
    /// How many of the `relays` are still to be visited, the frame's receiver included.
    pub(crate) segments_left: u8,
    /// Whether the `relays` have only their last bytes. The rest is as in the IP source.
    pub(crate) short: bool,
    pub(crate) relays: Path,
}

impl Header {
    /// Reads a header that fills `bytes` exactly.
    pub(crate) fn parse(bytes: &[u8]) -> Result<Self> {
        let mut reader = Reader::new(bytes);
        let next = Some(reader.u8()?).filter(|&next| next != Carrier::NO_NEXT_HEADER);
        let is_flow_state = reader.u8()? & 0x80 != 0;
        if is_flow_state || usize::from(reader.u16()?) != reader.rest().len() {
            return Err(Error::Invalid);
        }
        let mut header = Self { next, ..Self::default() };
        while !reader.is_empty() {
            let kind = reader.u8()?;
            if kind != PAD_1 {
                header.parse_option(kind, reader.counted()?)?;
            }
        }
        Ok(header)
    }

    fn parse_option(&mut self, kind: u8, mut data: Reader<'_>) -> Result<()> {
        fn once<T>(slot: &mut Option<T>, option: T) -> Result<()> {
            slot.replace(option).map_or(Ok(()), |_| Err(Error::Invalid))
        }
        match kind {
            PAD_N => {}
            REQUEST => {
                let (id, target) = (data.u16()?, data.address()?);
                once(&mut self.request, RouteRequest { id, target, relays: data.addresses()? })?;
            }
            REPLY => {
                let last_hop_external = data.u8()? & 0x80 != 0;
                self.replies.push(RouteReply { last_hop_external, hops: data.addresses()? });
            }
            ERROR => self.errors.push(RouteError::parse(data)?),
            ACK_REQUEST => once(&mut self.ack_request, data.u16()?)?,
            ACK => {
                self.acks.push(Ack {
                    id: data.u16()?,
                    source: data.address()?,
                    destination: data.address()?,
                });
            }
            SOURCE_ROUTE => once(&mut self.source_route, SourceRoute::parse(data)?)?,
            SHORT_ROUTE => once(&mut self.source_route, SourceRoute::parse_short(data)?)?,
            _ => self.extensions.push(Extension { kind, data: data.rest().to_vec() }),
        }
        Ok(())
    }

    /// A clone, in fewer steps: most lists are empty, and a path can be copied whole.
    #[inline(always)]
    pub(crate) fn quick_clone(&self) -> Self {
        #[inline(always)]
        fn list<T: Clone>(items: &[T]) -> Vec<T> {
            if items.is_empty() { Vec::new() } else { items.to_vec() }
        }
        let request =
            |it: &RouteRequest| RouteRequest { relays: Path::from_slice(&it.relays), ..*it };
        let route = |it: &SourceRoute| SourceRoute { relays: Path::from_slice(&it.relays), ..*it };
        Self {
            errors: list(&self.errors),
            request: self.request.as_ref().map(request),
            replies: list(&self.replies),
            acks: list(&self.acks),
            source_route: self.source_route.as_ref().map(route),
            extensions: list(&self.extensions),
            ..*self
        }
    }

    /// The bytes on the air. No route in it may be longer than [`MAX_ROUTE_NODES`].
    pub(crate) fn emit(&self) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(64);
        bytes.extend([self.next.unwrap_or(Carrier::NO_NEXT_HEADER), 0, 0, 0]);
        // Options are processed in order, and an error must clean a cache before it answers.
        for error in &self.errors {
            put_item(&mut bytes, ERROR, |bytes| error.emit(bytes));
        }
        if let Some(request) = &self.request {
            put_item(&mut bytes, REQUEST, |bytes| {
                bytes.extend(request.id.to_be_bytes());
                put_addresses(bytes, &[request.target]);
                put_addresses(bytes, &request.relays);
            });
        }
        for reply in &self.replies {
            put_item(&mut bytes, REPLY, |bytes| {
                bytes.push(u8::from(reply.last_hop_external) << 7);
                put_addresses(bytes, &reply.hops);
            });
        }
        if let Some(id) = self.ack_request {
            put_item(&mut bytes, ACK_REQUEST, |bytes| bytes.extend(id.to_be_bytes()));
        }
        for ack in &self.acks {
            put_item(&mut bytes, ACK, |bytes| {
                bytes.extend(ack.id.to_be_bytes());
                put_addresses(bytes, &[ack.source, ack.destination]);
            });
        }
        if let Some(route) = &self.source_route {
            match route.short {
                true => put_item(&mut bytes, SHORT_ROUTE, |bytes| route.emit_short(bytes)),
                false => put_item(&mut bytes, SOURCE_ROUTE, |bytes| route.emit(bytes)),
            }
        }
        put_extensions(&mut bytes, &self.extensions);
        // Section 6: a header that another follows is a multiple of four bytes long.
        match self.next.map_or(0, |_| bytes.len().next_multiple_of(4) - bytes.len()) {
            0 => {}
            1 => bytes.push(PAD_1),
            gap => put_item(&mut bytes, PAD_N, |bytes| bytes.extend(&[0][..gap - 2])),
        }
        let length = (bytes.len() - 4) as u16;
        bytes[2..4].copy_from_slice(&length.to_be_bytes());
        bytes
    }
}

impl RouteError {
    fn parse(mut data: Reader<'_>) -> Result<Self> {
        let (kind, salvage) = (data.u8()?, data.u8()? & MAX_SALVAGE);
        let (source, destination) = (data.address()?, data.address()?);
        let cause = match kind {
            NODE_UNREACHABLE => Cause::Unreachable(data.address()?),
            OPTION_NOT_SUPPORTED => Cause::UnsupportedOption(data.u8()?),
            _ => Cause::Other(kind, data.rest().to_vec()),
        };
        Ok(Self { salvage, source, destination, cause })
    }

    fn emit(&self, bytes: &mut Vec<u8>) {
        let (kind, information) = match &self.cause {
            Cause::Unreachable(node) => (NODE_UNREACHABLE, &node.to_bits().to_be_bytes()[..]),
            Cause::UnsupportedOption(kind) => (OPTION_NOT_SUPPORTED, std::slice::from_ref(kind)),
            Cause::Other(kind, information) => (*kind, &information[..]),
        };
        bytes.extend([kind, self.salvage]);
        put_addresses(bytes, &[self.source, self.destination]);
        bytes.extend(information);
    }
}

impl SourceRoute {
    /// Keeps one byte of each relay, if that saves any and all share the rest with the IP `source`. It is
    /// for a route that is not salvaged.
    pub(crate) fn shorten(&mut self, source: Address) {
        let shares = |relay: &Address| relay.to_bits() >> 8 == source.to_bits() >> 8;
        self.short = self.relays.len() > 1 && self.relays.iter().all(shares);
        for relay in self.relays.iter_mut().filter(|_| self.short) {
            *relay = Address::from_bits(relay.to_bits() & 0xff);
        }
    }

    /// Adds the whole addresses of the relays to `path`.
    #[inline]
    pub(crate) fn put_relays(&self, source: Address, path: &mut Path) {
        if self.short {
            let whole = |it: &Address| Address::from_bits(source.to_bits() & !0xff | it.to_bits());
            path.extend(self.relays.iter().map(whole));
        } else {
            path.extend_from_slice(&self.relays);
        }
    }

    fn parse_short(mut data: Reader<'_>) -> Result<Self> {
        let [PAD_N, length, segments_left] = data.array()? else { return Err(Error::Invalid) };
        if usize::from(length) != 1 + data.rest().len() {
            return Err(Error::Invalid);
        }
        let relays = data.rest().iter().map(|&byte| Address::from_bits(byte.into())).collect();
        Ok(Self { segments_left, short: true, relays, ..Self::default() })
    }

    fn emit_short(&self, bytes: &mut Vec<u8>) {
        put_item(bytes, PAD_N, |bytes| {
            bytes.push(self.segments_left);
            bytes.extend(self.relays.iter().map(|relay| relay.to_bits() as u8));
        });
    }

    fn parse(mut data: Reader<'_>) -> Result<Self> {
        let bits = data.u16()?;
        Ok(Self {
            first_hop_external: bits & 0x8000 != 0,
            last_hop_external: bits & 0x4000 != 0,
            salvage: (bits >> 6) as u8 & MAX_SALVAGE,
            segments_left: bits as u8 & 0x3f,
            short: false,
            relays: data.addresses()?,
        })
    }

    fn emit(&self, bytes: &mut Vec<u8>) {
        let flags =
            u16::from(self.first_hop_external) << 15 | u16::from(self.last_hop_external) << 14;
        bytes.extend(
            (flags | u16::from(self.salvage) << 6 | u16::from(self.segments_left)).to_be_bytes(),
        );
        put_addresses(bytes, &self.relays);
    }
}

#[cfg(test)]
pub(crate) mod tests {
    use proptest::collection::vec;
    use proptest::option;
    use proptest::prelude::*;

    use super::*;
    use crate::test_support::{any_address, any_extensions, node, path, seeded};

    #[track_caller]
    fn same(header: Header, bytes: &[u8]) {
        assert_eq!(header.emit(), bytes);
        assert_eq!(Header::parse(bytes), Ok(header));
    }

    #[test]
    fn options_match_the_figures_of_the_rfc() {
        let request = RouteRequest { id: 0x0102, target: node(8), relays: path(&[1]) };
        same(
            Header { request: Some(request), ..Header::default() },
            &[59, 0, 0, 12, 1, 10, 1, 2, 10, 0, 0, 9, 10, 0, 0, 2],
        );
        let reply = RouteReply { last_hop_external: true, hops: path(&[1]) };
        same(
            Header { replies: vec![reply], ..Header::default() },
            &[59, 0, 0, 7, 2, 5, 0x80, 10, 0, 0, 2],
        );
        let cause = Cause::Unreachable(node(2));
        let error = RouteError { salvage: 3, source: node(1), destination: node(0), cause };
        same(
            Header { errors: vec![error], ..Header::default() },
            &[59, 0, 0, 16, 3, 14, 1, 3, 10, 0, 0, 2, 10, 0, 0, 1, 10, 0, 0, 3],
        );
        let ack = Ack { id: 7, source: node(1), destination: node(0) };
        same(
            Header { acks: vec![ack], ..Header::default() },
            &[59, 0, 0, 12, 32, 10, 0, 7, 10, 0, 0, 2, 10, 0, 0, 1],
        );
        let route =
            SourceRoute { salvage: 5, segments_left: 1, relays: path(&[1]), ..Default::default() };
        same(
            Header {
                next: Some(17),
                ack_request: Some(7),
                source_route: Some(route),
                ..Header::default()
            },
            &[17, 0, 0, 12, 160, 2, 0, 7, 96, 6, 0x01, 0x41, 10, 0, 0, 2],
        );
    }

    #[test]
    fn a_route_is_short_only_if_its_relays_share_three_bytes_with_the_source() {
        for (relays, bytes) in [
            (&[1, 254][..], &[17, 0, 0, 8, 97, 5, 0, 3, 0, 2, 255, 224][..]),
            (&[1], &[17, 0, 0, 8, 96, 6, 0, 0, 10, 0, 0, 2]),
            (&[1, 255], &[17, 0, 0, 12, 96, 10, 0, 0, 10, 0, 0, 2, 10, 0, 1, 0]),
        ] {
            let mut route = SourceRoute { relays: path(relays), ..Default::default() };
            let mut whole = Path::new();
            route.shorten(node(0));
            route.put_relays(node(0), &mut whole);
            assert_eq!(whole, path(relays));
            same(Header { next: Some(17), source_route: Some(route), ..Header::default() }, bytes);
        }
    }

    #[test]
    fn a_header_before_a_payload_is_padded_to_four_bytes() {
        let header = |data: &[u8]| Header {
            next: Some(6),
            extensions: vec![Extension { kind: 9, data: data.to_vec() }],
            ..Header::default()
        };
        same(header(&[]), &[6, 0, 0, 4, 9, 0, 0, 0]);
        same(header(&[1]), &[6, 0, 0, 4, 9, 1, 1, 224]);
        same(header(&[1, 2, 3]), &[6, 0, 0, 8, 9, 3, 1, 2, 3, 0, 1, 0]);
    }

    #[test]
    fn wrong_lengths_and_repeated_options_are_refused() {
        assert_eq!(Header::parse(&[59, 0, 0, 9, 224]), Err(Error::Invalid));
        assert_eq!(Header::parse(&[59, 0, 0, 5, 96, 3, 0, 0, 10]), Err(Error::Truncated));
        assert_eq!(Header::parse(&[59, 0, 0, 8, 160, 2, 0, 1, 160, 2, 0, 2]), Err(Error::Invalid));
    }

    /// Any header whose lists hold fewer than `most` addresses.
    pub(crate) fn any_header(most: usize) -> impl Strategy<Value = Header> {
        let path = move || vec(any_address(), 0..most).prop_map(Path::from_vec);
        let cause = prop_oneof![
            any_address().prop_map(Cause::Unreachable),
            any::<u8>().prop_map(Cause::UnsupportedOption),
            (4..=255u8, vec(any::<u8>(), 0..9)).prop_map(|(kind, data)| Cause::Other(kind, data)),
        ];
        let error = (0..16u8, any_address(), any_address(), cause).prop_map(
            |(salvage, source, destination, cause)| RouteError {
                salvage,
                source,
                destination,
                cause,
            },
        );
        let request = (any::<u16>(), any_address(), path())
            .prop_map(|(id, target, relays)| RouteRequest { id, target, relays });
        let reply = (any::<bool>(), path())
            .prop_map(|(last_hop_external, hops)| RouteReply { last_hop_external, hops });
        let ack = (any::<u16>(), any_address(), any_address())
            .prop_map(|(id, source, destination)| Ack { id, source, destination });
        let route = (any::<[bool; 2]>(), prop_oneof![Just(0), 0..16u8], 0..most as u8, path())
            .prop_map(
                |([first_hop_external, last_hop_external], salvage, segments_left, relays)| {
                    SourceRoute {
                        first_hop_external,
                        last_hop_external,
                        salvage,
                        segments_left,
                        short: false,
                        relays,
                    }
                },
            );
        let short = (0..most as u8, path()).prop_map(|(segments_left, relays)| {
            let mut route = SourceRoute { segments_left, relays, ..SourceRoute::default() };
            route.shorten(node(0));
            route
        });
        let defined =
            [PAD_N, REQUEST, REPLY, ERROR, ACK, SOURCE_ROUTE, SHORT_ROUTE, ACK_REQUEST, PAD_1];
        let parts = (
            option::of(0..59u8),
            vec(error, 0..3),
            option::of(request),
            vec(reply, 0..3),
            option::of(any::<u16>()),
            vec(ack, 0..3),
            option::of(prop_oneof![3 => route, 1 => short]),
            any_extensions(&defined),
        );
        parts.prop_map(
            |(next, errors, request, replies, ack_request, acks, source_route, extensions)| {
                Header {
                    next,
                    errors,
                    request,
                    replies,
                    ack_request,
                    acks,
                    source_route,
                    extensions,
                }
            },
        )
    }

    proptest! {
        #![proptest_config(seeded(2000))]

        #[test]
        fn every_header_survives_a_round_trip(header in any_header(63)) {
            prop_assert_eq!(Header::parse(&header.emit()), Ok(header));
        }

        #[test]
        fn arbitrary_options_are_refused_or_read_stably(
            options in vec(prop_oneof![0..12u8, 96..98u8, Just(160), Just(32), any::<u8>()], 0..40),
            framed: bool,
        ) {
            let front = if framed { vec![59, 0, 0, options.len() as u8] } else { vec![] };
            if let Ok(header) = Header::parse(&[front, options].concat()) {
                prop_assert_eq!(Header::parse(&header.emit()), Ok(header));
            }
        }

        #[test]
        fn a_damaged_header_is_refused_or_read_stably(
            header in any_header(5),
            damage in vec(any::<(prop::sample::Index, u8)>(), 1..4),
        ) {
            let mut bytes = header.emit();
            for (place, byte) in damage {
                *place.get_mut(&mut bytes) = byte;
            }
            if let Ok(header) = Header::parse(&bytes) {
                prop_assert_eq!(Header::parse(&header.emit()), Ok(header));
            }
        }
    }
}
