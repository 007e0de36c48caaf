//! The messages of RFC 3561, sections 5 and 9.

pub(crate) mod dabr;
pub(crate) mod multipath;
#[cfg(test)]
pub(crate) mod tests;

use manet_core::{Address, Carrier, ControlKind, Duration, Packet};

use super::{Error, Extension, Reader, Result, put_addresses, put_extensions};

pub(crate) const CARRIER: Carrier = Carrier::Udp(654);

/// The extension that gives the time between a node's HELLOs, in milliseconds.
pub(crate) const HELLO_INTERVAL: u8 = 1;
/// Extensions from this type up may not be skipped.
pub(crate) const FIRST_MANDATORY: u8 = 128;

const REQUEST: u8 = 1;
const REPLY: u8 = 2;
const ERROR: u8 = 3;
const REPLY_ACK: u8 = 4;

/// A sequence number. Its order wraps, so it is not `Ord`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Sequence(pub(crate) u32);

impl Sequence {
    pub(crate) fn next(self) -> Self {
        Self(self.0.wrapping_add(1))
    }

    pub(crate) fn previous(self) -> Self {
        Self(self.0.wrapping_sub(1))
    }

    /// RFC 3561 6.1: the difference is read as a signed number.
    pub(crate) fn is_newer_than(self, other: Self) -> bool {
        self.0.wrapping_sub(other.0) as i32 > 0
    }

    pub(crate) fn is_at_least(self, other: Self) -> bool {
        self == other || self.is_newer_than(other)
    }

    pub(crate) fn newest(self, other: Self) -> Self {
        if other.is_newer_than(self) { other } else { self }
    }
}

/// Where a node stands on the way to a destination.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Position {
    pub(crate) sequence: Sequence,
    pub(crate) hops: u8,
}

impl Position {
    /// Each hop along valid routes leads to a nearer position. The destination is nearest of all.
    pub(crate) fn is_nearer_than(self, other: Self) -> bool {
        if self.sequence == other.sequence || self.hops == 0 || other.hops == 0 {
            self.hops < other.hops
        } else {
            self.sequence.is_newer_than(other.sequence)
        }
    }
}

/// RREQ. The two multicast flags are sent as zero and ignored.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Request {
    pub(crate) gratuitous: bool,
    pub(crate) destination_only: bool,
    /// MP-AODV's F flag, in the first reserved bit.
    pub(crate) backup: bool,
    pub(crate) hops: u8,
    pub(crate) id: u32,
    pub(crate) destination: Address,
    /// `None` is the U flag.
    pub(crate) destination_sequence: Option<Sequence>,
    pub(crate) originator: Address,
    pub(crate) originator_sequence: Sequence,
    pub(crate) extensions: Vec<Extension>,
}

/// RREP. The multicast flag and the prefix size are sent as zero and ignored.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Reply {
    pub(crate) wants_ack: bool,
    /// MP-AODV's F flag, in the first reserved bit. AOMDV uses it too.
    pub(crate) backup: bool,
    pub(crate) hops: u8,
    pub(crate) destination: Address,
    pub(crate) sequence: Sequence,
    pub(crate) originator: Address,
    /// Whole milliseconds on the air.
    pub(crate) lifetime: Duration,
    pub(crate) extensions: Vec<Extension>,
}

/// RERR.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct RouteError {
    pub(crate) no_delete: bool,
    /// From 1 to 255 destinations.
    pub(crate) unreachable: Vec<(Address, Sequence)>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Control {
    Request(Request),
    Reply(Reply),
    Error(RouteError),
    ReplyAck,
}

impl Control {
    /// `None` for a type that the RFC does not define.
    #[inline(always)]
    pub(crate) fn parse(bytes: &[u8]) -> Result<Option<Self>> {
        let reader = &mut Reader(bytes);
        Ok(Some(match reader.u8()? {
            REQUEST => Self::Request(Request::read(reader)?),
            REPLY => Self::Reply(Reply::read(reader)?),
            ERROR => Self::Error(RouteError::read(reader)?),
            REPLY_ACK => reader.u8().map(|_| Self::ReplyAck)?,
            _ => return Ok(None),
        }))
    }

    /// The message in a packet, if it holds one.
    pub(crate) fn of(packet: &Packet) -> Option<Self> {
        Self::parse(packet.carried_by(CARRIER)?).ok()?
    }

    pub(crate) fn emit(&self) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(32);
        match self {
            Self::Request(request) => request.write(&mut bytes),
            Self::Reply(reply) => reply.write(&mut bytes),
            Self::Error(error) => error.write(&mut bytes),
            Self::ReplyAck => bytes.extend([REPLY_ACK, 0]),
        }
        bytes
    }
}

impl Request {
    /// `None` for any other message, and for one that makes no sense.
    #[inline(always)]
    pub(crate) fn parse(bytes: &[u8]) -> Option<Self> {
        let [REQUEST, rest @ ..] = bytes else { return None };
        Self::read(&mut Reader(rest)).ok()
    }

    #[inline(always)]
    fn read(whole: &mut Reader<'_>) -> Result<Self> {
        // One check of the length then serves every field.
        let fixed: [u8; 23] = whole.array()?;
        let reader = &mut Reader(&fixed);
        let [flags, _, hops] = reader.array()?;
        Ok(Self {
            gratuitous: flags & 0x20 != 0,
            destination_only: flags & 0x10 != 0,
            backup: flags & 0x04 != 0,
            hops,
            id: reader.u32()?,
            destination: reader.address()?,
            destination_sequence: Some(Sequence(reader.u32()?)).filter(|_| flags & 0x08 == 0),
            originator: reader.address()?,
            originator_sequence: Sequence(reader.u32()?),
            extensions: if whole.0.is_empty() { Vec::new() } else { read_extensions(whole)? },
        })
    }

    fn write(&self, bytes: &mut Vec<u8>) {
        let flags = flag(self.gratuitous, 0x20)
            | flag(self.destination_only, 0x10)
            | flag(self.destination_sequence.is_none(), 0x08)
            | flag(self.backup, 0x04);
        bytes.extend([REQUEST, flags, 0, self.hops]);
        bytes.extend(self.id.to_be_bytes());
        put_numbered(bytes, self.destination, self.destination_sequence.unwrap_or_default());
        put_numbered(bytes, self.originator, self.originator_sequence);
        put_extensions(bytes, &self.extensions);
    }
}

impl Reply {
    fn read(reader: &mut Reader<'_>) -> Result<Self> {
        let [flags, _, hops] = reader.array()?;
        Ok(Self {
            wants_ack: flags & 0x40 != 0,
            backup: flags & 0x20 != 0,
            hops,
            destination: reader.address()?,
            sequence: Sequence(reader.u32()?),
            originator: reader.address()?,
            lifetime: read_millis(reader)?,
            extensions: read_extensions(reader)?,
        })
    }

    fn write(&self, bytes: &mut Vec<u8>) {
        bytes.extend([REPLY, flag(self.wants_ack, 0x40) | flag(self.backup, 0x20), 0, self.hops]);
        put_numbered(bytes, self.destination, self.sequence);
        put_addresses(bytes, &[self.originator]);
        bytes.extend(millis(self.lifetime));
        put_extensions(bytes, &self.extensions);
    }
}

impl RouteError {
    fn read(reader: &mut Reader<'_>) -> Result<Self> {
        let [flags, _, count @ 1..=255] = reader.array()? else { return Err(Error::Invalid) };
        let unreachable = (0..count).map(|_| Ok((reader.address()?, Sequence(reader.u32()?))));
        Ok(Self { no_delete: flags & 0x80 != 0, unreachable: unreachable.collect::<Result<_>>()? })
    }

    fn write(&self, bytes: &mut Vec<u8>) {
        bytes.extend([ERROR, flag(self.no_delete, 0x80), 0, self.unreachable.len() as u8]);
        for &(destination, sequence) in &self.unreachable {
            put_numbered(bytes, destination, sequence);
        }
    }
}

/// What a control packet counts as. A reply whose destination is also its originator is a HELLO.
pub(crate) fn kind(packet: &Packet) -> ControlKind {
    match packet.carried_by(CARRIER).unwrap_or_default() {
        [REQUEST, ..] => ControlKind::Request,
        bytes @ [REPLY, ..] if bytes.get(4..8) == bytes.get(12..16) => ControlKind::Hello,
        [REPLY, ..] => ControlKind::Reply,
        [ERROR, ..] => ControlKind::Error,
        _ => ControlKind::Other,
    }
}

/// The data of the first extension of this type, if it has the length `N`.
pub(crate) fn extension<const N: usize>(extensions: &[Extension], kind: u8) -> Option<[u8; N]> {
    extensions.iter().find(|extension| extension.kind == kind)?.data[..].try_into().ok()
}

/// Adds an extension, in place of any of its type.
pub(crate) fn set_extension(extensions: &mut Vec<Extension>, kind: u8, data: &[u8]) {
    extensions.retain(|extension| extension.kind != kind);
    extensions.push(Extension { kind, data: data.to_vec() });
}

/// A length of time as the formats hold it.
pub(crate) fn millis(duration: Duration) -> [u8; 4] {
    u32::try_from(duration.as_nanos() / 1_000_000).unwrap_or(u32::MAX).to_be_bytes()
}

fn read_millis(reader: &mut Reader<'_>) -> Result<Duration> {
    reader.u32().map(|millis| Duration::from_millis(millis.into()))
}

fn flag(set: bool, bit: u8) -> u8 {
    if set { bit } else { 0 }
}

fn put_numbered(bytes: &mut Vec<u8>, address: Address, sequence: Sequence) {
    bytes.extend(address.to_bits().to_be_bytes());
    bytes.extend(sequence.0.to_be_bytes());
}

fn read_extensions(reader: &mut Reader<'_>) -> Result<Vec<Extension>> {
    let mut extensions = Vec::new();
    while !reader.is_empty() {
        extensions.push(Extension { kind: reader.u8()?, data: reader.counted()?.0.to_vec() });
    }
    Ok(extensions)
}
