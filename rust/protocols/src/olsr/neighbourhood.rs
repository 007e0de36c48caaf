//! Link sensing and neighbour detection: RFC 3626, sections 6 to 8, for one interface. SDMR
//! uses it too.
//!
//! Nothing here has a timer. A tuple holds the time at which it lapses. Every HELLO lists all its
//! sender's links, so its two-hop tuples replace those of the last, and lapse with the link.

use std::rc::Rc;

use manet_core::{Address, Duration, Time};

use super::listing::Listing;
use super::node_set::NodeSet;
use super::relays::{self, Candidate, WILL_DEFAULT};
use crate::shared::AddressMap;
use crate::wire::olsr::{Hello, LinkCode, LinkType, MAX_NEIGHBOURS, Message, NeighbourType, Span};

/// The link, neighbour, two-hop and relay selector tuples of one neighbour.
#[derive(Debug, Default)]
pub(crate) struct Neighbour {
    /// `L_SYM_time`.
    pub(crate) symmetric_until: Time,
    /// `L_ASYM_time`.
    heard_until: Time,
    /// `L_time`.
    listed_until: Time,
    /// `MS_time`.
    selects_until: Time,
    /// `L_LOST_LINK_time`.
    lost_until: Time,
    /// `L_link_pending`.
    pending: bool,
    /// Its main address. The table knows it by that of its interface.
    pub(crate) main: Address,
    pub(crate) willingness: u8,
    beyond: Option<Rc<NodeSet>>,
    /// When its last HELLO came.
    pub(crate) heard: Time,
    /// When its next one is overdue, with some allowance for queues.
    due: Time,
}

impl Neighbour {
    /// Its own symmetric neighbours. This node may be one.
    pub(crate) fn beyond(&self) -> &[Address] {
        self.beyond.as_deref().map_or(&[], NodeSet::nodes)
    }

    /// Whether `node` is one of those.
    pub(crate) fn reaches(&self, node: Address) -> bool {
        self.beyond.as_ref().is_some_and(|set| set.contains(node))
    }

    /// Section 14.2.
    fn is_symmetric(&self, now: Time) -> bool {
        now < self.symmetric_until && now >= self.lost_until && !self.pending
    }

    /// Whether it has chosen this node as a multipoint relay.
    pub(crate) fn is_selector(&self, now: Time) -> bool {
        now < self.selects_until
    }

    /// Section 8.5.
    fn lose(&mut self) {
        (self.symmetric_until, self.selects_until) = (Time::ZERO, Time::ZERO);
        self.beyond = None;
    }
}

#[derive(Debug)]
pub(crate) struct Neighbourhood {
    me: Address,
    interval: Span,
    hold_time: Duration,
    neighbours: AddressMap<Neighbour>,
    /// The punctual neighbours as last read, and the number of that set.
    set: Vec<Address>,
    version: u16,
}

impl Neighbourhood {
    pub(crate) fn new(me: Address, interval: Duration, hold_time: Duration) -> Self {
        let interval = Span::at_least(interval);
        Self {
            me,
            interval,
            hold_time,
            neighbours: AddressMap::default(),
            set: Vec::new(),
            version: 0,
        }
    }

    pub(crate) fn clear(&mut self) {
        self.neighbours = AddressMap::default();
    }

    /// The symmetric neighbours, in order.
    pub(crate) fn symmetric(&self, now: Time) -> impl Iterator<Item = (Address, &Neighbour)> {
        self.neighbours.iter().filter(move |(_, neighbour)| neighbour.is_symmetric(now))
    }

    /// The symmetric neighbours that have not missed a HELLO, in order. Where nodes move, one that
    /// has is most often gone, though it is held for two intervals more.
    pub(crate) fn punctual(&self, now: Time) -> impl Iterator<Item = Address> {
        self.symmetric(now).filter(move |(_, tuple)| now <= tuple.due).map(|(address, _)| address)
    }

    /// When the next link that is held as lost may be used again.
    pub(crate) fn next_release(&self, now: Time) -> Time {
        let ends = self.neighbours.iter().map(|(_, neighbour)| neighbour.lost_until);
        ends.filter(|&end| now < end).min().unwrap_or(Time::NEVER)
    }

    /// Starts to fetch the tuples of `node`.
    #[inline]
    pub(crate) fn prefetch(&mut self, node: Address) {
        self.neighbours.prefetch(node);
    }

    fn get(&self, now: Time, node: Address) -> Option<&Neighbour> {
        self.neighbours.get(node).filter(|neighbour| neighbour.is_symmetric(now))
    }

    pub(crate) fn is_symmetric(&self, now: Time, node: Address) -> bool {
        self.get(now, node).is_some()
    }

    /// Whether `node` has chosen this node as a multipoint relay.
    pub(crate) fn is_selector(&self, now: Time, node: Address) -> bool {
        self.get(now, node).is_some_and(|neighbour| neighbour.is_selector(now))
    }

    /// The set of punctual neighbours, with a number that changes when it does.
    pub(crate) fn numbered_set(&mut self, now: Time) -> (u16, &[Address]) {
        let set: Vec<Address> = self.punctual(now).collect();
        if set != self.set {
            (self.set, self.version) = (set, self.version.wrapping_add(1));
        }
        (self.version, &self.set)
    }

    /// Sections 7.1.1, 8.1.1, 8.2.1 and 8.4.1. Returns whether routes may have changed.
    pub(crate) fn hear<B>(
        &mut self,
        now: Time,
        from: Address,
        header: &Message<B>,
        hello: &Hello,
        listing: &Listing,
    ) -> bool {
        if self.neighbours.len() >= MAX_NEIGHBOURS && self.neighbours.get(from).is_none() {
            return false;
        }
        // A neighbour may not claim a place in the table for an hour.
        let until = now + header.validity.duration().min(self.hold_time * 10);
        let neighbour = self.neighbours.get_or_insert_with(from, Neighbour::default);
        let before = (neighbour.is_symmetric(now), neighbour.willingness, neighbour.main);
        neighbour.main = header.originator;
        if now >= neighbour.symmetric_until {
            neighbour.lose();
        }
        (neighbour.heard, neighbour.heard_until) = (now, until);
        neighbour.due = now + hello.interval.duration().scaled(1.05);
        neighbour.willingness = hello.willingness;
        for code in listing.codes_of(self.me) {
            match code.link {
                LinkType::Lost => neighbour.lose(),
                LinkType::Symmetric | LinkType::Asymmetric => {
                    neighbour.symmetric_until = until;
                    neighbour.listed_until = until + self.hold_time;
                }
                LinkType::Unspecified => {}
            }
            if code.neighbour == NeighbourType::Relay {
                neighbour.selects_until = until;
            }
        }
        neighbour.listed_until = neighbour.listed_until.max(until);
        let beyond = listing.symmetric.clone().filter(|_| now < neighbour.symmetric_until);
        std::mem::replace(&mut neighbour.beyond, beyond) != neighbour.beyond
            || before != (neighbour.is_symmetric(now), neighbour.willingness, neighbour.main)
    }

    /// Section 13: the link layer has given the neighbour up, and the link is advertised as lost for `hold`.
    pub(crate) fn lose_link(&mut self, now: Time, node: Address, hold: Duration) {
        if let Some(neighbour) = self.neighbours.get_mut(node) {
            neighbour.lose();
            (neighbour.heard_until, neighbour.lost_until) = (Time::ZERO, now + hold);
            neighbour.listed_until = now + hold.max(self.hold_time);
        }
    }

    /// Section 14.3: the link's quality has crossed a threshold, or the link is new. Returns whether that
    /// changed anything.
    pub(crate) fn set_pending(&mut self, now: Time, node: Address, pending: bool) -> bool {
        let Some(neighbour) = self.neighbours.get_mut(node).filter(|it| it.pending != pending)
        else {
            return false;
        };
        if !pending {
            neighbour.lost_until = Time::ZERO;
        } else if neighbour.is_symmetric(now) {
            neighbour.lost_until = neighbour.listed_until.min(now + self.hold_time);
        }
        neighbour.pending = pending;
        true
    }

    /// A unicast has failed on this link, here or at another node.
    ///
    /// Section 13 would hold the link as lost for a whole hold time. Here the next HELLO across it
    /// mends it, since congestion makes sound links fail too.
    pub(crate) fn break_link(&mut self, a: Address, b: Address) {
        for (near, far) in [(a, b), (b, a)] {
            match self.neighbours.get_mut(near) {
                Some(neighbour) if far == self.me => {
                    neighbour.lose();
                    neighbour.heard_until = Time::ZERO;
                }
                Some(neighbour) if neighbour.reaches(far) => {
                    let rest = neighbour.beyond().iter().copied().filter(|&node| node != far);
                    neighbour.beyond = Some(Rc::new(NodeSet::new(rest.collect())));
                }
                _ => {}
            }
        }
    }

    /// Section 6.2. Relays are chosen now, since only a HELLO can tell of them.
    pub(crate) fn hello(&mut self, now: Time) -> Hello {
        self.neighbours.retain(|neighbour| now < neighbour.listed_until);
        let nobody = NodeSet::default();
        let candidates = self.symmetric(now).map(|(address, neighbour)| Candidate {
            address,
            willingness: neighbour.willingness,
            neighbours: neighbour.beyond.as_deref().unwrap_or(&nobody),
        });
        let mut all = Vec::with_capacity(self.neighbours.len());
        all.extend(candidates);
        let relays = relays::select(self.me, &all);
        let advertise = |(address, tuple): (Address, &Neighbour)| {
            let (link, neighbour) = match (now < tuple.symmetric_until, now < tuple.heard_until) {
                _ if now < tuple.lost_until => (LinkType::Lost, NeighbourType::Not),
                (true, _) if relays.contains(&address) => {
                    (LinkType::Symmetric, NeighbourType::Relay)
                }
                (true, _) => (LinkType::Symmetric, NeighbourType::Symmetric),
                (false, true) => (LinkType::Asymmetric, NeighbourType::Not),
                (false, false) => (LinkType::Lost, NeighbourType::Not),
            };
            (LinkCode { neighbour, link }, address)
        };
        let listed =
            self.neighbours.iter().filter(|(_, tuple)| !tuple.pending || now < tuple.lost_until);
        let mut links = Vec::with_capacity(self.neighbours.len());
        links.extend(listed.map(advertise));
        links.sort_by_key(|&(code, _)| code.byte());
        Hello { interval: self.interval, willingness: WILL_DEFAULT, links }
    }
}
