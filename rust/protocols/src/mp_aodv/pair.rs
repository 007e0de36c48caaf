//! A main route and a node-disjoint backup, as MP-AODV and NMN-AODV both keep them.
//!
//! The destination gives each route a sequence number of its own, which is also its label. A search
//! for a backup names the route to avoid, and the relays of that route stay out of it.

use manet_core::{Address, Context, Duration, Packet, Time};

use crate::aodv::{Earlier, Heard, Node, Path, TABLE_ENTRIES, Verdict};
use crate::shared::Recent;
use crate::wire::aodv::multipath::avoided;
use crate::wire::aodv::{Control, Position, Request, Sequence};

/// A shorter life leaves fewer stale backups, but each expiry costs a search for another.
pub(crate) const SPARE_LIFETIME_S: f64 = 10.0;
/// Where there is no second route, searches for one come ever further apart, up to this.
const LONGEST_WAIT: Duration = Duration::from_secs(60);

/// Whether this node carries `route` between `ends`. A later route may have taken its place here,
/// unless that is a backup for it, which a relay labels with the number of the route that it avoids.
pub(crate) fn carries(node: &mut Node, now: Time, ends: [Address; 2], route: Position) -> bool {
    node.table.get(node.forward_key(ends[0], ends[1]), now).is_some_and(|entry| {
        entry.confirmed_sequence().is_some_and(|held| held.is_at_least(route.sequence))
            && entry.paths.iter().all(|path| path.label != route.sequence.0)
    })
}

/// Keeps a search for a backup between `ends`, the source first, off the route that it names.
pub(crate) fn screen(
    node: &mut Node,
    now: Time,
    copy: &Heard<Request>,
    earlier: Earlier<'_>,
    ends: [Address; 2],
) -> Verdict {
    let request = &copy.message;
    let clear = |route: Position| match request.destination == node.me {
        // A route of one hop has no relay to stop the search from finding it again.
        true => route.hops > 1 || request.hops > 1,
        false => !carries(node, now, ends, route),
    };
    let allowed = !request.backup || avoided(&request.extensions).is_some_and(clear);
    if allowed { Verdict::first_only(earlier) } else { Verdict::Ignore }
}

pub(crate) fn flood(node: &Node, ctx: &mut Context<'_>, request: Request) {
    let bytes = Control::Request(request).emit();
    node.send(ctx, Address::BROADCAST, node.settings.net_diameter, &bytes);
}

/// When a source may next search for a backup.
#[derive(Clone, Copy, Debug, Default)]
struct Backoff {
    due: Time,
    wait: Duration,
}

/// A source's side of its pairs of routes.
#[derive(Debug)]
pub(crate) struct Pairs(Recent<Address, Backoff>);

impl Default for Pairs {
    fn default() -> Self {
        Self(Recent::new(TABLE_ENTRIES, LONGEST_WAIT * 2))
    }
}

impl Pairs {
    /// Takes a route that is disjoint from the one with the number `beside`, if that is held. Any
    /// other starts afresh, if it is the newest. Returns whether it did.
    pub(crate) fn take(
        &mut self,
        node: &mut Node,
        now: Time,
        destination: Address,
        (sequence, path): (Sequence, Path),
        beside: Option<Sequence>,
    ) -> bool {
        let Some(entry) = node.table.entry(node.forward_key(node.me, destination), now) else {
            return false;
        };
        let path = Path { label: sequence.0, ..path };
        let Some(&other) = entry.paths.iter().find(|held| Some(Sequence(held.label)) == beside)
        else {
            return entry.yields_to(sequence) && entry.offer(sequence, path);
        };
        if other.next_hop != path.next_hop {
            let older_first = sequence.is_newer_than(Sequence(other.label));
            entry.paths = if older_first { [other, path] } else { [path, other] }[..].into();
            self.0.remove(&destination);
        }
        false
    }

    /// Lets the next search start after `delay`.
    pub(crate) fn search_after(&mut self, now: Time, destination: Address, delay: Duration) {
        let wait = self.0.get(&destination, now).map_or(Duration::ZERO, |backoff| backoff.wait);
        self.0.insert(destination, Backoff { due: now + delay.max(wait), wait }, now);
    }

    /// If the node's own `packet` has only one route and a search is due: a request, and that route.
    pub(crate) fn search(
        &mut self,
        node: &mut Node,
        now: Time,
        packet: &Packet,
    ) -> Option<(Request, Position)> {
        let to = (packet.source == node.me).then_some(packet.destination)?;
        let [only] = node.table.get(node.forward_key(node.me, to), now)?.paths[..] else {
            return None;
        };
        let last =
            Some(self.0.get(&to, now).copied().unwrap_or_default()).filter(|b| b.due <= now)?;
        let request = node.new_request(now, to).ok()?;
        let wait = (last.wait * 2).min(LONGEST_WAIT).max(node.settings.net_traversal());
        self.0.insert(to, Backoff { due: now + wait, wait }, now);
        Some((request, Position { sequence: Sequence(only.label), hops: only.hops }))
    }

    /// Ends the backoff.
    pub(crate) fn reset(&mut self, destination: Address) {
        self.0.remove(&destination);
    }
}
