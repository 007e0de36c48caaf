//! An IP packet as routing sees it: addresses, routing bytes, and a handle on the user's data.

use std::any::Any;
use std::cell::OnceCell;
use std::rc::Rc;

use smallvec::SmallVec;

use crate::Address;

const IP_HEADER_BYTES: usize = 20;
const UDP_HEADER_BYTES: usize = 8;

/// A handle on the user's data, which stays with the host.
///
/// It cannot be cloned. A protocol ends each one in exactly one transmit, deliver, drop or
/// [release](crate::Context::release); the reference simulator fails a run that loses one.
#[derive(Debug, PartialEq, Eq)]
#[must_use = "a payload must be transmitted, delivered, dropped or released"]
pub struct Payload {
    pub(crate) handle: u64,
    pub(crate) bytes: u32,
    pub(crate) protocol: u8,
}

impl Payload {
    /// Its size, the transport header included.
    pub fn bytes(&self) -> usize {
        self.bytes as usize
    }

    /// The IP protocol number of its transport header.
    pub fn protocol(&self) -> u8 {
        self.protocol
    }
}

/// How routing bytes travel in an IP packet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Carrier {
    /// An options header under this IP protocol number, ahead of any payload. It opens as DSR's
    /// does: the next protocol (59 for none), one byte, and the length of the rest in two bytes.
    Options(u8),
    /// A UDP datagram from and to this port. It has no payload.
    Udp(u16),
}

impl Carrier {
    /// The next-protocol value of an options header that nothing follows.
    pub const NO_NEXT_HEADER: u8 = 59;
}

/// The routing bytes of a packet.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Message {
    pub(crate) shared: Rc<Shared>,
}

/// What every copy of a message shares.
pub(crate) struct Shared {
    carrier: Carrier,
    bytes: SmallVec<[u8; 32]>,
    decoded: OnceCell<Box<dyn Any>>,
}

impl PartialEq for Shared {
    fn eq(&self, other: &Self) -> bool {
        self.carrier == other.carrier && self.bytes == other.bytes
    }
}

impl Eq for Shared {}

impl std::fmt::Debug for Shared {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        (self.carrier, &self.bytes).fmt(f)
    }
}

impl Message {
    /// These bytes, to travel in this way.
    pub fn new(carrier: Carrier, bytes: &[u8]) -> Self {
        let shared =
            Shared { carrier, bytes: SmallVec::from_slice(bytes), decoded: OnceCell::new() };
        Self { shared: Rc::new(shared) }
    }

    /// How the bytes travel.
    #[inline]
    pub fn carrier(&self) -> Carrier {
        self.shared.carrier
    }

    /// The bytes, as on the air.
    #[inline]
    pub fn bytes(&self) -> &[u8] {
        &self.shared.bytes
    }

    /// What `parse` makes of the bytes. In the reference simulator, all the nodes that hear one frame
    /// share the result, so use one such function for each type.
    pub fn parsed<T: Any>(&self, parse: fn(&[u8]) -> T) -> Rc<T> {
        let parse = || Rc::new(parse(self.bytes()));
        self.decoded(parse).cloned().unwrap_or_else(parse)
    }

    /// What `decode` gives, worked out once for all the nodes that hear one frame in the reference
    /// simulator. It must depend on nothing but the frame. `None` if another type is kept.
    #[doc(hidden)]
    pub fn decoded<T: Any>(&self, decode: impl FnOnce() -> T) -> Option<&T> {
        self.shared.decoded.get_or_init(|| Box::new(decode())).downcast_ref()
    }
}

/// An IPv4 packet. One with no payload is a control packet.
#[derive(Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Packet {
    /// The IP source.
    pub source: Address,
    /// The IP destination.
    pub destination: Address,
    /// The IP time to live. The protocol, not the host, counts it down.
    pub ttl: u8,
    /// The IP identification, which the source's host sets on data.
    pub id: u16,
    /// The routing bytes.
    pub message: Option<Message>,
    /// The user's data.
    pub payload: Option<Payload>,
}

impl Packet {
    /// A packet with only routing bytes.
    pub fn control(source: Address, destination: Address, ttl: u8, message: Message) -> Self {
        Self { source, destination, ttl, id: 0, message: Some(message), payload: None }
    }

    /// The same packet again. The caller accounts for the second payload.
    #[inline]
    pub(crate) fn duplicate(&self) -> Self {
        let payload = self.payload.as_ref().map(|payload| Payload { ..*payload });
        Self { message: self.message.clone(), payload, ..*self }
    }

    /// The routing bytes, if they travel by `carrier`.
    #[inline]
    pub fn carried_by(&self, carrier: Carrier) -> Option<&[u8]> {
        self.message.as_ref().filter(|message| message.carrier() == carrier).map(Message::bytes)
    }

    /// The size of the whole IP packet.
    pub fn bytes(&self) -> usize {
        let routing = self.message.as_ref().map_or(0, |message| match message.carrier() {
            Carrier::Options(_) => message.bytes().len(),
            Carrier::Udp(_) => UDP_HEADER_BYTES + message.bytes().len(),
        });
        IP_HEADER_BYTES + routing + self.payload.as_ref().map_or(0, Payload::bytes)
    }
}

/// What a control packet is for, as outcomes count it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ControlKind {
    /// It asks for a route, or for topology.
    Request,
    /// It answers a request.
    Reply,
    /// It tells of a broken link or route.
    Error,
    /// It tells neighbours that the node is there.
    Hello,
    /// Anything else.
    Other,
}

/// Why a data packet was given up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DropReason {
    /// No route was known, or none was found in time.
    NoRoute,
    /// The buffer of packets that wait for a route was full.
    BufferFull,
    /// The next hop could not be reached, and there was no other way.
    LinkBroken,
    /// The interface queue was full.
    QueueFull,
    /// The packet outstayed its time in the interface queue.
    QueueTimeout,
    /// Its time to live ran out.
    TtlExpired,
    /// The node that held it was dead or switched off.
    NodeDown,
    /// Its routing header made no sense.
    Malformed,
    /// A node that misbehaves dropped it on purpose.
    Misbehaviour,
}

impl DropReason {
    /// Every reason.
    #[doc(hidden)]
    pub const ALL: [Self; 9] = [
        Self::NoRoute,
        Self::BufferFull,
        Self::LinkBroken,
        Self::QueueFull,
        Self::QueueTimeout,
        Self::TtlExpired,
        Self::NodeDown,
        Self::Malformed,
        Self::Misbehaviour,
    ];

    /// The reason's key in an outcome.
    pub fn name(self) -> &'static str {
        match self {
            Self::NoRoute => "no_route",
            Self::BufferFull => "buffer_full",
            Self::LinkBroken => "link_broken",
            Self::QueueFull => "queue_full",
            Self::QueueTimeout => "queue_timeout",
            Self::TtlExpired => "ttl_expired",
            Self::NodeDown => "node_down",
            Self::Malformed => "malformed",
            Self::Misbehaviour => "misbehaviour",
        }
    }
}
