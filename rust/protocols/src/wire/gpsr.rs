//! GPSR's beacon and header, and the query for a position. The paper gives the fields, but no format.

use manet_core::{Address, Carrier, Message, Vector, Vector3};

use crate::wire::fields::put_addresses;
use crate::wire::{Error, Reader, Result};

/// A port, and an IP protocol number, that RFC 4727 sets aside for experiments.
pub(crate) const BROADCASTS: Carrier = Carrier::Udp(1022);
pub(crate) const HEADERS: Carrier = Carrier::Options(253);
/// A header on data in perimeter mode.
pub(crate) const MAX_HEADER_BYTES: usize = 60;

const BEACON: u8 = 1;
const QUERY: u8 = 2;
const REQUEST: u8 = 3;
/// In a header's flags.
const PERIMETER: u8 = 1;
const ANSWER: u8 = 2;
/// In the flags of a header or a beacon.
const NO_RELAY: u8 = 4;

/// A message for all neighbours. A beacon that answers a request is for one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Broadcast {
    /// The sender's position, and whether it passes on packets for others.
    Beacon {
        at: Vector3,
        relays: bool,
    },
    Query(Query),
    /// Asks for a beacon from each neighbour that is nearer to `goal` than the sender is.
    Request {
        at: Vector3,
        goal: Vector3,
    },
}

/// Asks where `target` is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Query {
    pub(crate) id: u16,
    pub(crate) origin: Address,
    pub(crate) origin_at: Vector3,
    pub(crate) target: Address,
}

/// What a packet that is routed by position carries.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Header {
    /// The protocol of the payload, if one follows.
    pub(crate) next: Option<u8>,
    pub(crate) transmitter: Address,
    pub(crate) transmitter_at: Vector3,
    /// Whether the transmitter passes on packets for others.
    pub(crate) relays: bool,
    /// The paper's D.
    pub(crate) destination_at: Vector3,
    pub(crate) perimeter: Option<Perimeter>,
    /// In the answer to a query, where its source is.
    pub(crate) source_at: Option<Vector3>,
}

/// The state of a packet in perimeter mode.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Perimeter {
    /// Lp: where greedy forwarding failed.
    pub(crate) entered_at: Vector3,
    /// Lf: where the line from there to the destination enters the present face.
    pub(crate) face_at: Vector,
    /// e0: the first edge taken on that face.
    pub(crate) first_edge: [Address; 2],
}

/// A position as it is after a trip on the air.
pub(crate) fn rounded(position: Vector3) -> Vector3 {
    let [x, y, z] = [position.x, position.y, position.z].map(|metres| f64::from(metres as f32));
    Vector3::new(x, y, z)
}

impl Broadcast {
    pub(crate) fn parse(bytes: &[u8]) -> Result<Self> {
        let r = &mut Reader::new(bytes);
        let (kind, flags, id) = (r.u8()?, r.u8()?, r.u16()?);
        let message = match kind {
            BEACON => Self::Beacon { at: position(r)?, relays: flags & NO_RELAY == 0 },
            QUERY => Self::Query(Query {
                id,
                origin: r.address()?,
                origin_at: position(r)?,
                target: r.address()?,
            }),
            REQUEST => Self::Request { at: position(r)?, goal: position(r)? },
            _ => return Err(Error::Invalid),
        };
        r.is_empty().then_some(message).ok_or(Error::Invalid)
    }

    pub(crate) fn emit(&self) -> Message {
        let mut bytes = Vec::with_capacity(28);
        match *self {
            Self::Beacon { at, relays } => {
                bytes.extend([BEACON, relay_flag(relays), 0, 0]);
                put_position(&mut bytes, at);
            }
            Self::Query(Query { id, origin, origin_at, target }) => {
                bytes.extend([[QUERY, 0], id.to_be_bytes()].as_flattened());
                put_addresses(&mut bytes, &[origin]);
                put_position(&mut bytes, origin_at);
                put_addresses(&mut bytes, &[target]);
            }
            Self::Request { at, goal } => {
                bytes.extend([REQUEST, 0, 0, 0]);
                put_position(&mut bytes, at);
                put_position(&mut bytes, goal);
            }
        }
        Message::new(BROADCASTS, &bytes)
    }
}

impl Header {
    pub(crate) fn parse(bytes: &[u8]) -> Result<Self> {
        let r = &mut Reader::new(bytes);
        let (next, flags, length) = (r.u8()?, r.u8()?, usize::from(r.u16()?));
        let mut header = Self {
            next: Some(next).filter(|&next| next != Carrier::NO_NEXT_HEADER),
            transmitter: r.address()?,
            transmitter_at: position(r)?,
            relays: flags & NO_RELAY == 0,
            destination_at: position(r)?,
            perimeter: None,
            source_at: None,
        };
        if flags & PERIMETER != 0 {
            let (entered_at, face_at) = (position(r)?, Vector::new(metres(r)?, metres(r)?));
            header.perimeter =
                Some(Perimeter { entered_at, face_at, first_edge: [r.address()?, r.address()?] });
        }
        if flags & ANSWER != 0 {
            header.source_at = Some(position(r)?);
        }
        (r.is_empty() && 4 + length == bytes.len()).then_some(header).ok_or(Error::Invalid)
    }

    pub(crate) fn emit(&self) -> Message {
        let flags = self.perimeter.map_or(0, |_| PERIMETER)
            | self.source_at.map_or(0, |_| ANSWER)
            | relay_flag(self.relays);
        let mut bytes = Vec::with_capacity(MAX_HEADER_BYTES);
        bytes.extend([self.next.unwrap_or(Carrier::NO_NEXT_HEADER), flags, 0, 0]);
        put_addresses(&mut bytes, &[self.transmitter]);
        put_position(&mut bytes, self.transmitter_at);
        put_position(&mut bytes, self.destination_at);
        if let Some(Perimeter { entered_at, face_at, first_edge }) = self.perimeter {
            put_position(&mut bytes, entered_at);
            put_metres(&mut bytes, &[face_at.x, face_at.y]);
            put_addresses(&mut bytes, &first_edge);
        }
        self.source_at.into_iter().for_each(|at| put_position(&mut bytes, at));
        bytes[3] = (bytes.len() - 4) as u8;
        Message::new(HEADERS, &bytes)
    }
}

/// A message in words.
pub(crate) fn describe(message: &Message) -> Option<String> {
    let place = |at: Vector3| format!("({:.0}, {:.0}, {:.0})", at.x, at.y, at.z);
    if message.carrier() == BROADCASTS {
        return Some(match Broadcast::parse(message.bytes()).ok()? {
            Broadcast::Beacon { at, .. } => format!("beacon from {}", place(at)),
            Broadcast::Query(query) => {
                format!("query {} of {} for {}", query.id, query.origin, query.target)
            }
            Broadcast::Request { at, goal } => {
                format!("request from {} for beacons toward {}", place(at), place(goal))
            }
        });
    }
    let header = Header::parse(message.bytes()).ok()?;
    let answer =
        header.source_at.map_or(String::new(), |at| format!("answer from {}, ", place(at)));
    let mode = header.perimeter.map_or("greedy", |_| "perimeter");
    Some(format!("{answer}{mode} toward {}", place(header.destination_at)))
}

fn relay_flag(relays: bool) -> u8 {
    if relays { 0 } else { NO_RELAY }
}

fn metres(reader: &mut Reader<'_>) -> Result<f64> {
    let metres = f32::from_be_bytes(reader.array()?);
    metres.is_finite().then_some(metres.into()).ok_or(Error::Invalid)
}

fn position(reader: &mut Reader<'_>) -> Result<Vector3> {
    Ok(Vector3::new(metres(reader)?, metres(reader)?, metres(reader)?))
}

fn put_metres(bytes: &mut Vec<u8>, values: &[f64]) {
    bytes.extend(values.iter().flat_map(|&metres| (metres as f32).to_be_bytes()));
}

fn put_position(bytes: &mut Vec<u8>, at: Vector3) {
    put_metres(bytes, &[at.x, at.y, at.z]);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::test_support::node;

    #[test]
    fn messages_match_the_manual_and_survive_a_round_trip() {
        let at = Vector3::new(1.0, -2.0, 0.0);
        let beacon = [1, 0, 0, 0, 0x3f, 0x80, 0, 0, 0xc0, 0, 0, 0, 0, 0, 0, 0];
        assert_eq!(Broadcast::Beacon { at, relays: true }.emit().bytes(), beacon);
        assert_eq!(Broadcast::Beacon { at, relays: false }.emit().bytes()[..2], [1, 4]);
        let query =
            Broadcast::Query(Query { id: 7, origin: node(1), origin_at: at, target: node(2) });
        assert_eq!(Broadcast::parse(query.emit().bytes()), Ok(query));
        let request = Broadcast::Request { at, goal: at * 2.0 };
        assert_eq!(Broadcast::parse(request.emit().bytes()), Ok(request));

        let perimeter = Some(Perimeter {
            entered_at: at * 3.0,
            face_at: at.ground(),
            first_edge: [node(3), node(4)],
        });
        let header = Header {
            next: Some(17),
            transmitter: node(0),
            transmitter_at: at,
            relays: false,
            destination_at: at * 2.0,
            perimeter,
            source_at: None,
        };
        let message = header.emit();
        assert_eq!(
            (&message.bytes()[..8], message.bytes().len()),
            (&[17, 5, 0, 56, 10, 0, 0, 1][..], MAX_HEADER_BYTES)
        );
        assert_eq!(Header::parse(message.bytes()), Ok(header));
    }
}
