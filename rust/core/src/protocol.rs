//! The trait that a routing protocol implements, and the entry that describes it to a host.

use crate::{
    Address, Carrier, Context, ControlKind, Layer, Message, Misbehaviour, Packet, Parameter,
    ParameterError, Parameters, Time, TimerId, Value,
};

/// What the link layer can tell of a frame that it heard.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Reception {
    /// The neighbour that transmitted it, unless its hardware address is still unknown.
    pub previous_hop: Option<Address>,
    /// Whether it was sent to every neighbour.
    pub broadcast: bool,
    /// Its strength, on a link that measures it.
    pub signal_w: Option<f64>,
    /// Whether the channel fades, and this neighbour is so faint that many of its frames are lost.
    pub marginal: bool,
}

impl Reception {
    /// A reception with these properties.
    pub fn new(previous_hop: Option<Address>, broadcast: bool, signal_w: Option<f64>) -> Self {
        Self { previous_hop, broadcast, signal_w, marginal: false }
    }
}

/// One line of a node's routing table.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Route {
    /// Where it leads.
    pub destination: Address,
    /// The neighbour at which it starts.
    pub next_hop: Address,
    /// Its length.
    pub hops: usize,
    /// All its nodes, both ends included, or none if the protocol knows only the next hop.
    pub nodes: Vec<Address>,
}

impl Route {
    /// A route of which only the next hop and the length are known.
    pub fn by_next_hop(destination: Address, next_hop: Address, hops: usize) -> Self {
        Self { destination, next_hop, hops, nodes: Vec::new() }
    }

    /// The route along `nodes`, unless they are fewer than two.
    pub fn along(nodes: &[Address]) -> Option<Self> {
        let (next_hop, destination) = (*nodes.get(1)?, *nodes.last()?);
        Some(Self { destination, next_hop, hops: nodes.len() - 1, nodes: nodes.to_vec() })
    }
}

/// One node's routing.
pub trait Protocol {
    /// The node's link is up: at the start, and again after each [`link_down`](Self::link_down).
    fn link_up(&mut self, _ctx: &mut Context<'_>) {}

    /// The link is down, the node has died, or the run is over. The protocol must drop every
    /// packet that it holds. Its timers are cancelled for it.
    fn link_down(&mut self, ctx: &mut Context<'_>);

    /// The node has data of its own to send.
    fn originate(&mut self, ctx: &mut Context<'_>, packet: Packet);

    /// A frame came that was sent to this node or to all.
    fn receive(&mut self, ctx: &mut Context<'_>, packet: Packet, reception: Reception);

    /// A frame for another node was overheard. Called only if the protocol's [`Framing`] asks.
    fn overhear(&mut self, _ctx: &mut Context<'_>, _packet: &Packet, _reception: Reception) {}

    /// The node is about to hear a frame from this neighbour, and may have the processor start to fetch what it
    /// will write. In a large network the simulator asks all the hearers first, so that their waits overlap.
    /// It must change nothing that the protocol does.
    #[doc(hidden)]
    fn prefetch_for(&mut self, _transmitter: Address) {}

    /// A timer is due.
    fn timer(&mut self, ctx: &mut Context<'_>, id: TimerId);

    /// A unicast to `neighbour` failed. `packets` holds it, and then all others that were queued
    /// for that neighbour.
    fn link_failed(&mut self, ctx: &mut Context<'_>, neighbour: Address, packets: Vec<Packet>);

    /// The source routes held for `destination`, best first, each with both ends.
    fn routes(&self, _now: Time, _destination: Address) -> Vec<Vec<Address>> {
        Vec::new()
    }

    /// Every route that the node could send data on now, by destination and then best first.
    fn table(&self, _now: Time) -> Vec<Route> {
        Vec::new()
    }
}

/// What a host must know of a protocol's packets.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Framing {
    /// The ways in which its routing bytes travel.
    pub carriers: &'static [Carrier],
    /// The most that it adds to a data packet, so that the host can fragment to fit.
    pub header_room: usize,
    /// Whether it listens to frames for other nodes.
    pub overhears: bool,
    /// Reads from a packet's own bytes which node transmitted it, where they tell. A host learns
    /// its neighbours' hardware addresses in this way.
    pub transmitter: fn(&Packet) -> Option<Address>,
    /// Reads from a control packet what it is for. Without it, outcomes do not count by kind.
    pub kind: Option<fn(&Packet) -> ControlKind>,
    /// Whether it routes by position, and so may [ask the host](Context::locate_destination) for one.
    pub geographic: bool,
    /// Whether it tells other nodes of a gateway's [attached networks](Context::attached_networks).
    pub announces_networks: bool,
    describe: fn(&Message) -> Option<String>,
    pub(crate) tampering: fn(Misbehaviour) -> Option<Box<dyn Layer>>,
    pub(crate) reports_battery: bool,
}

impl Framing {
    /// A protocol that adds nothing to data packets and does not overhear.
    pub const fn new(
        carriers: &'static [Carrier],
        transmitter: fn(&Packet) -> Option<Address>,
    ) -> Self {
        Self {
            carriers,
            header_room: 0,
            overhears: false,
            transmitter,
            kind: None,
            geographic: false,
            announces_networks: false,
            describe: |_| None,
            tampering: |_| None,
            reports_battery: false,
        }
    }

    /// The same, adding at most `bytes` to a data packet.
    pub const fn with_header_room(mut self, bytes: usize) -> Self {
        self.header_room = bytes;
        self
    }

    /// The same, telling its control packets apart by `kind`.
    pub const fn with_kinds(mut self, kind: fn(&Packet) -> ControlKind) -> Self {
        self.kind = Some(kind);
        self
    }

    /// The same, putting its messages in words for journals and logs. `describe` returns `None` for
    /// bytes that it cannot read.
    pub const fn with_description(mut self, describe: fn(&Message) -> Option<String>) -> Self {
        self.describe = describe;
        self
    }

    /// A message in words.
    pub fn describe(&self, message: &Message) -> String {
        let unknown = || format!("{} unknown bytes", message.bytes().len());
        (self.describe)(message).unwrap_or_else(unknown)
    }

    /// The same, listening to frames for other nodes.
    pub const fn overhearing(mut self) -> Self {
        self.overhears = true;
        self
    }

    /// The same, routing by position.
    pub const fn by_position(mut self) -> Self {
        self.geographic = true;
        self
    }

    /// The same, announcing attached networks.
    pub const fn announcing_networks(mut self) -> Self {
        self.announces_networks = true;
        self
    }

    /// The same, routing by the battery levels that nodes report, so that a
    /// [liar](Misbehaviour::Liar) has a meaning.
    pub const fn reporting_battery(mut self) -> Self {
        self.reports_battery = true;
        self
    }

    /// The same, with a hook that gives the layer in which a node that misbehaves forges, changes or
    /// withholds the protocol's messages. A black hole and a selfish node need one, and are refused
    /// where it gives `None`. The host itself drops the data.
    pub const fn with_misbehaviour(
        mut self,
        hook: fn(Misbehaviour) -> Option<Box<dyn Layer>>,
    ) -> Self {
        self.tampering = hook;
        self
    }
}

/// Makes one node's instance of a configured protocol.
pub type Factory = Box<dyn Fn(Address) -> Box<dyn Protocol>>;

/// A protocol as the registry lists it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Definition {
    /// Its name on the command line and in scenarios.
    pub name: &'static str,
    /// One line on what it is.
    pub summary: &'static str,
    /// What a host must know of its packets.
    pub framing: Framing,
    maker: Maker,
}

/// A protocol that is given to the program while it runs, as a Python class is.
#[doc(hidden)]
pub trait Interpreted: std::fmt::Debug + Sync + std::panic::RefUnwindSafe {
    fn configure(&'static self, parameters: &mut Parameters<'_>) -> Factory;
    /// Its text, by which a campaign knows that it has changed.
    fn source(&self) -> &str;
}

#[derive(Clone, Copy, Debug)]
enum Maker {
    Compiled(fn(&mut Parameters<'_>) -> Factory),
    Interpreted(&'static dyn Interpreted),
}

impl Definition {
    /// `configure` must read every parameter on every call, since reading is what declares it.
    pub const fn new(
        name: &'static str,
        summary: &'static str,
        framing: Framing,
        configure: fn(&mut Parameters<'_>) -> Factory,
    ) -> Self {
        Self { name, summary, framing, maker: Maker::Compiled(configure) }
    }

    #[doc(hidden)]
    pub fn interpreted(
        name: &'static str,
        framing: Framing,
        protocol: &'static dyn Interpreted,
    ) -> Self {
        Self { name, summary: "", framing, maker: Maker::Interpreted(protocol) }
    }

    #[doc(hidden)]
    pub fn source(&self) -> Option<&str> {
        match self.maker {
            Maker::Compiled(_) => None,
            Maker::Interpreted(protocol) => Some(protocol.source()),
        }
    }

    fn make(&self, parameters: &mut Parameters<'_>) -> Factory {
        match self.maker {
            Maker::Compiled(configure) => configure(parameters),
            Maker::Interpreted(protocol) => protocol.configure(parameters),
        }
    }

    /// Looks `name` up. The error lists the names in `registry` and the `others` that would do.
    #[doc(hidden)]
    pub fn find<'a>(registry: &'a [Self], name: &str, others: &[&str]) -> Result<&'a Self, String> {
        registry.iter().find(|definition| definition.name == name).ok_or_else(|| {
            let ours = registry.iter().map(|definition| definition.name);
            let known: Vec<&str> = ours.chain(others.iter().copied()).collect();
            crate::suggest::unknown("protocol", name, &known)
        })
    }

    /// The parameters that the protocol declares.
    pub fn parameters(&self) -> Vec<Parameter> {
        let mut parameters = Parameters::new(&[]);
        drop(self.make(&mut parameters));
        parameters.into_declared()
    }

    /// Checks `settings` against the declared parameters and returns the configured protocol.
    pub fn configure(&self, settings: &[(String, Value)]) -> Result<Factory, ParameterError> {
        let mut parameters = Parameters::new(settings);
        let factory = self.make(&mut parameters);
        parameters.finish().map(|()| factory)
    }
}
