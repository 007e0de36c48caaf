//! Dynamic AODV Backup Routing (Chen and Lee, "Dynamic AODV Backup Routing in Dense Mobile Ad-Hoc
//! Networks"): neighbours of a route keep offering its nodes a way round, for use at a break.
//!
//! The paper's three states follow from the tables. A destination is in the normal state while its
//! route is valid, and otherwise in the backup state or the error state as it has a backup or not.

mod exchange;
mod terminus;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

use manet_core::{
    Address, Context, Definition, Duration, Packet, Parameters, Reception, Time, TimerId,
};
use smallvec::SmallVec;

use crate::aodv::{self, Heard, Key, Node, Settings, TABLE_ENTRIES, Variant};
use crate::shared::{Recent, Timers};
use crate::wire::aodv::dabr::Alternative;
use crate::wire::aodv::{Reply, Sequence};
use terminus::{Backup, Terminus, Vector};

const MAX_TERMINI: usize = 256;
/// Longer than a packet takes to go round a loop.
const VISIT_MEMORY: Duration = Duration::from_secs(5);

pub(crate) const DEFINITION: Definition = Definition::new(
    "dabr",
    "AODV with backup routes that neighbours keep up to date (Chen and Lee)",
    aodv::FRAMING,
    |p| {
        let options = Options::read(p);
        aodv::factory(Settings::read(p).with_local_repair(p), move || Dabr::new(options))
    },
);

#[derive(Clone, Copy, Debug)]
struct Options {
    period: Duration,
    collection: Duration,
    lifetime: Duration,
    range: u8,
}

impl Options {
    #[rustfmt::skip]
    fn read(p: &mut Parameters<'_>) -> Self {
        let period = p.duration("areq_period_s", 1.0, 0.05..=3600.0,
            "Time between the AREQs of a node on a primary route");
        Self {
            period,
            collection: p.duration("collection_timeout_ms", 50.0, 1.0..=1e4,
                "Least wait for more AREQs before a backup next hop is chosen"),
            lifetime: period.scaled(p.real("lifetime_periods", 1.5, 1.0..=100.0,
                "AREQ periods for which a vector or a backup lasts")),
            range: p.count("areq_hops", 1, 1..=2, "How far an AREQ travels") as u8,
        }
    }
}

#[derive(Debug)]
enum Task {
    Announce(Address),
    Choose(Address),
}

/// One passage of a data packet through the node.
#[derive(Clone, Copy, Debug)]
struct Visit {
    ttl: u8,
    from: Option<Address>,
    to: Address,
}

#[derive(Debug)]
struct Dabr {
    options: Options,
    termini: BTreeMap<Address, Terminus>,
    timers: Timers<Task>,
    /// That of the last AREQ.
    number: Sequence,
    /// By a packet's two ends and id. Old vectors can lead a packet back to a node, but it never
    /// leaves by the same link twice.
    visits: Recent<(Address, Address, u16), SmallVec<[Visit; 1]>>,
}

impl Dabr {
    fn new(options: Options) -> Self {
        Self {
            options,
            termini: BTreeMap::new(),
            timers: Timers::default(),
            number: Sequence(0),
            visits: Recent::new(TABLE_ENTRIES, VISIT_MEMORY),
        }
    }

    /// What is known now of a terminus, unless it is new and there is no room.
    fn terminus(&mut self, now: Time, address: Address) -> Option<&mut Terminus> {
        if self.termini.len() >= MAX_TERMINI && !self.termini.contains_key(&address) {
            self.termini.retain(|_, terminus| {
                terminus.expire(now);
                !terminus.is_idle()
            });
            (self.termini.len() < MAX_TERMINI).then_some(())?;
        }
        let terminus = self.termini.entry(address).or_default();
        terminus.expire(now);
        Some(terminus)
    }

    /// The backup, if it takes data from `from` nearer than the node's own route does or did. If
    /// not, the best of the vectors that does.
    fn backup(
        &mut self,
        node: &mut Node,
        now: Time,
        to: Address,
        from: Option<Address>,
    ) -> Option<Backup> {
        let terminus = self.termini.get_mut(&to)?;
        terminus.expire(now);
        let own = node.table.get(Key::to(to), now);
        let own = own.filter(|entry| now < terminus.primary_until || !entry.paths.is_empty());
        let own = own.map(|entry| entry.position());
        let serves = |backup: &Backup| {
            own.is_none_or(|own| backup.rejoins.is_nearer_than(own))
                && from.is_none_or(|from| terminus.advances(backup, from))
        };
        terminus.backup.filter(serves).or_else(|| terminus.best_way(serves))
    }

    /// The next hop for data from `from`, other than those `tried` on its earlier visits.
    fn choose_next_hop(
        &mut self,
        node: &mut Node,
        ctx: &mut Context<'_>,
        packet: &Packet,
        from: Option<Address>,
        tried: impl Fn(Address) -> bool,
    ) -> Option<Address> {
        let (now, to, own_data) = (ctx.now(), packet.destination, packet.source == node.me);
        let (key, valid) = (Key::to(to), node.next_hop(now, packet));
        let normal = valid.filter(|&hop| !tried(hop));
        let primary = own_data || self.termini.get(&to).is_some_and(|t| now < t.primary_until);
        // Off the primary route, a node's own route may be an old one that leads back to the break.
        let trusted = primary && normal.is_some() && normal != from;
        let severed = self.termini.get(&to).is_some_and(|t| t.severed);
        // A source that hears of a break further on has no way round it, and waits for a new route.
        let waits = own_data && valid.is_none() && !severed;
        let backup = if trusted || waits { None } else { self.backup(node, now, to, from) };
        let backup = backup.filter(|backup| !tried(backup.next_hop));
        if normal.is_some() && backup.is_none_or(|backup| Some(backup.next_hop) == normal) {
            self.join_primary(node, ctx, to);
            self.termini.entry(to).and_modify(|t| {
                (t.upstream, t.downstream, t.severed) = (from.or(t.upstream), normal, false);
            });
            return normal;
        }
        if valid.is_none() && own_data {
            node.discover(ctx, to);
        } else if valid.is_none() {
            if primary && backup.is_some() {
                node.report_lost(ctx, &[key]);
            }
            // Data that was drawn here and finds no backup, or a broken one, is as at any break.
            if let Some(hops) = self.termini.get(&to)?.hops.filter(|_| !primary || severed) {
                node.allow_repair(key, hops, now, now + node.settings.active_route_timeout);
            }
        }
        backup.map(|backup| backup.next_hop)
    }
}

impl Variant for Dabr {
    fn take_reply(&mut self, node: &mut Node, ctx: &mut Context<'_>, reply: Heard<Reply>) {
        self.join_primary(node, ctx, reply.message.destination);
        node.take_reply(ctx, reply);
    }

    fn take_other(&mut self, node: &mut Node, ctx: &mut Context<'_>, heard: Heard<&[u8]>) {
        match Alternative::parse(heard.message) {
            Ok(Alternative::Request(request)) if request.previous == heard.from => {
                self.hear_request(node, ctx, request);
            }
            Ok(Alternative::Reply(reply)) if reply.previous == heard.from => {
                self.hear_reply(node, ctx, reply);
            }
            Ok(Alternative::Error { terminus, .. }) => {
                // Vectors that the sender only relayed led over its backup.
                let stands = |v: &Vector| v.way.next_hop != heard.from || v.source == heard.from;
                self.termini.entry(terminus).and_modify(|t| t.vectors.retain(stands));
                let ttl = heard.ttl.min(self.options.range).saturating_sub(1);
                self.withdraw(node, ctx, terminus, heard.from, ttl)
            }
            _ => {}
        }
    }

    fn admit(
        &mut self,
        node: &mut Node,
        ctx: &mut Context<'_>,
        data: &Packet,
        _: Reception,
    ) -> bool {
        if data.destination == node.me {
            self.join_primary(node, ctx, node.me);
        }
        true
    }

    fn next_hop(
        &mut self,
        node: &mut Node,
        ctx: &mut Context<'_>,
        packet: &Packet,
        from: Option<Address>,
    ) -> Option<Address> {
        let (now, id) = (ctx.now(), (packet.source, packet.destination, packet.id));
        let mut visits = self.visits.get(&id, now).cloned().unwrap_or_default();
        // With as much time to live, it is this visit's failed attempt, or another fragment.
        let attempt = visits.iter().position(|visit| visit.ttl <= packet.ttl);
        let from = from.or(attempt.and_then(|index| visits[index].from));
        visits.truncate(attempt.unwrap_or(visits.len()));
        let tried = |hop| visits.iter().any(|visit| visit.to == hop);
        let to = self.choose_next_hop(node, ctx, packet, from, tried)?;
        visits.push(Visit { ttl: packet.ttl, from, to });
        self.visits.insert(id, visits, now);
        Some(to)
    }

    fn link_broken(&mut self, node: &mut Node, ctx: &mut Context<'_>, lost: Address, _: &[Packet]) {
        for to in self.termini.keys().copied().collect::<Vec<_>>() {
            self.termini.entry(to).and_modify(|t| {
                t.vectors.retain(|v| v.way.next_hop != lost);
                t.severed |= t.downstream == Some(lost);
            });
            self.withdraw(node, ctx, to, lost, self.options.range);
        }
    }

    fn timer(&mut self, node: &mut Node, ctx: &mut Context<'_>, id: TimerId) {
        match self.timers.take(id) {
            Some(Task::Announce(terminus)) => self.announce(node, ctx, terminus),
            Some(Task::Choose(terminus)) => self.choose(node, ctx, terminus),
            None => {}
        }
    }

    fn link_down(&mut self) {
        *self = Self { number: self.number, ..Self::new(self.options) };
    }
}
